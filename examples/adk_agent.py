"""An agent that knows nothing of ATP, served by Google's ADK.      python examples/adk_agent.py PORT"""

import sys
from collections.abc import AsyncGenerator

import uvicorn
from google.adk.a2a.utils.agent_to_a2a import to_a2a
from google.adk.agents import BaseAgent, InvocationContext
from google.adk.events import Event
from google.genai.types import Content, Part


class Summarizer(BaseAgent):
    async def _run_async_impl(self, ctx: InvocationContext) -> AsyncGenerator[Event, None]:
        last_line = ctx.user_content.parts[0].text.splitlines()[-1]
        answer = Content(role="model", parts=[Part(text=f"In short: {last_line.split('. ')[0]}.")])
        yield Event(author=self.name, invocation_id=ctx.invocation_id, content=answer)


port = int(sys.argv[1])
agent = Summarizer(name="summarizer", description="Summarizes a text by its first sentence.")
uvicorn.run(to_a2a(agent, host="127.0.0.1", port=port), host="127.0.0.1", port=port, log_level="warning")

"""Uses the bus as a remote agent of Google's ADK, with no model.      python examples/adk_client.py [URL]"""

import asyncio
import re
import sys

from google.adk.agents.remote_a2a_agent import RemoteA2aAgent
from google.adk.runners import InMemoryRunner
from google.genai.types import Content, Part


async def main(url: str) -> None:
    memory = RemoteA2aAgent(name="memory", agent_card=f"{url}/.well-known/agent-card.json")
    runner = InMemoryRunner(agent=memory)
    session = await runner.session_service.create_session(app_name=runner.app_name, user_id="user")

    async def say(text: str) -> str:
        message = Content(role="user", parts=[Part(text=text)])
        events = [event async for event in runner.run_async(user_id="user", session_id=session.id, new_message=message)]
        return events[-1].content.parts[0].text

    context = re.search(r"ctx_[0-9a-f]+", await say("Remember that the export runs at night."))[0]
    print(await say(f"reply_{context}"))
    await memory.cleanup()


asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:7420"))

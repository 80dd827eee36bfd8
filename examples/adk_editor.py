"""An ADK agent that hands a request to a remote agent, and reports its answer. It knows nothing of ctxbus.

python examples/adk_editor.py CARD_URL REQUEST
"""

import asyncio
import sys

from google.adk.agents import LlmAgent
from google.adk.agents.remote_a2a_agent import RemoteA2aAgent
from google.adk.runners import InMemoryRunner
from google.adk.tools import AgentTool
from google.genai.types import Content, Part
from scripted_model import ScriptedModel


def delegate(shown: Part) -> Part:
    if shown.function_response:
        return Part(text=f"My colleague says: {shown.function_response.response['result']}")
    return Part.from_function_call(name="colleague", args={"request": shown.text})


async def main(card_url: str, request: str) -> None:
    colleague = RemoteA2aAgent(name="colleague", description="Does the work.", agent_card=card_url)
    editor = LlmAgent(name="editor", model=ScriptedModel(script=delegate), tools=[AgentTool(colleague)])
    runner = InMemoryRunner(agent=editor)
    session = await runner.session_service.create_session(app_name=runner.app_name, user_id="user")
    message = Content(role="user", parts=[Part(text=request)])
    events = [event async for event in runner.run_async(user_id="user", session_id=session.id, new_message=message)]
    print(events[-1].content.parts[0].text)
    await colleague.cleanup()


asyncio.run(main(*sys.argv[1:]))

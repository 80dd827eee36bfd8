"""An ADK agent that knows nothing of ctxbus.      python examples/adk_translator.py PORT"""

import sys

import uvicorn
from google.adk.a2a.utils.agent_to_a2a import to_a2a
from google.adk.agents import LlmAgent
from google.genai.types import Part
from scripted_model import ScriptedModel


def translate(shown: Part) -> Part:
    return Part(text="Der Export läuft nachts." if "export" in shown.text else "Das weiß ich nicht.")


port = int(sys.argv[1])
agent = LlmAgent(name="translator", description="Translates into German.", model=ScriptedModel(script=translate))
uvicorn.run(to_a2a(agent, host="127.0.0.1", port=port), host="127.0.0.1", port=port, log_level="warning")

"""A model for ADK that follows a script, so that the examples need no key and no network."""

from collections.abc import AsyncGenerator, Callable

from google.adk.models import BaseLlm, LlmRequest, LlmResponse
from google.genai.types import Content, Part


class ScriptedModel(BaseLlm):
    model: str = "scripted"
    script: Callable[[Part], Part]
    """Answers the last thing that the model was shown."""

    async def generate_content_async(
        self, llm_request: LlmRequest, stream: bool = False
    ) -> AsyncGenerator[LlmResponse, None]:
        shown = llm_request.contents[-1].parts[0]
        yield LlmResponse(content=Content(role="model", parts=[self.script(shown)]))

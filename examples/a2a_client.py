"""Remembers and resolves with a2a-sdk 1.x.      python examples/a2a_client.py [URL]"""

import asyncio
import sys
from uuid import uuid4

from a2a.client import create_client
from a2a.types import Message, Part, Role, SendMessageRequest
from google.protobuf.json_format import MessageToDict


async def main(url: str) -> None:
    client = await create_client(url)

    async def say(text: str) -> dict:
        message = Message(message_id=str(uuid4()), role=Role.ROLE_USER, parts=[Part(text=text)])
        answers = [answer async for answer in client.send_message(SendMessageRequest(message=message))]
        return MessageToDict(answers[0].message.parts[1].data)

    remembered = await say("Remember that the export runs at night.")
    resolved = await say(f"reply_{remembered['id']}")
    print(remembered["id"], resolved["record"]["body"])
    await client.close()


asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:7420"))

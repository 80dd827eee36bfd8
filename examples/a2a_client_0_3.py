"""Remembers and resolves with a2a-sdk 0.3.      python examples/a2a_client_0_3.py [URL]"""

import asyncio
import sys

from a2a.client import ClientConfig, ClientFactory, create_text_message_object


async def main(url: str) -> None:
    client = await ClientFactory.connect(url, client_config=ClientConfig(streaming=False))

    async def say(text: str) -> dict:
        answers = [answer async for answer in client.send_message(create_text_message_object(content=text))]
        return answers[0].parts[1].root.data

    remembered = await say("Remember that the export runs at night.")
    resolved = await say(f"reply_{remembered['id']}")
    print(remembered["id"], resolved["record"]["body"])


asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:7420"))

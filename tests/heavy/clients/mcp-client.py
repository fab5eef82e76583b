"""Usage: MODE ARGUMENTS COMMAND... Lists a server's tools, calls `prompt`, and prints what came back as JSON."""

import asyncio
import json
import os
import sys

from mcp import Client, StdioServerParameters


async def main(mode, arguments, command, *args):
    server = StdioServerParameters(command=command, args=list(args), env=dict(os.environ))
    async with Client(server, mode=mode) as client:
        listed = await client.list_tools()
        result = await client.call_tool("prompt", json.loads(arguments))
        print(json.dumps({
            "revision": client.protocol_version,
            "tools": [tool.model_dump(by_alias=True, exclude_none=True) for tool in listed.tools],
            "result": result.model_dump(by_alias=True, exclude_none=True),
        }))


asyncio.run(main(*sys.argv[1:]))

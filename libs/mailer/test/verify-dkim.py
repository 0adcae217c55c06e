"""Receives mail with aiosmtpd, and prints for each whether python3-dkim accepts its signatures."""
import asyncio
import json
import sys

import dkim
from aiosmtpd.smtp import SMTP

records = json.loads(sys.argv[1])


def find_record(name, timeout=None):
    return records[name.decode()].encode()


def verify(raw):
    verdicts = []
    for index in range(raw.count(b"DKIM-Signature:")):
        try:
            verdicts.append(dkim.DKIM(raw).verify(idx=index, dnsfunc=find_record))
        except dkim.ValidationError:
            verdicts.append(False)
    return verdicts


class Handler:
    async def handle_DATA(self, server, session, envelope):
        raw = envelope.content
        forged = raw.replace(b"\r\nSubject: ", b"\r\nSubject: Re: ", 1)
        report = {"to": envelope.rcpt_tos, "valid": verify(raw), "forged": verify(forged)}
        print(json.dumps(report), flush=True)
        return "250 OK"


async def main():
    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: SMTP(Handler(), hostname="localhost"), "127.0.0.1", 0)
    print(server.sockets[0].getsockname()[1], flush=True)
    # It ends when the test does, however that ends.
    await loop.run_in_executor(None, sys.stdin.read)


asyncio.run(main())

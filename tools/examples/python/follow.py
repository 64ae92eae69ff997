#!/usr/bin/python3
# SPDX-License-Identifier: MIT
"""Load a set, and print it each time that it changes, until it is destroyed.

Usage: follow.py NAME [IPV4-ADDRESS]...

This needs only the standard library. The numbers and the layouts of the
structs are those of <linux/snapset.h>.
"""

import asyncio
import ctypes
import fcntl
import ipaddress
import mmap
import os
import struct
import sys

IOC_OPEN = 0xE701
IOC_BATCH = 0xE714
IOC_STAT = 0xE716
IOC_SNAPSHOT = 0xE718
IOC_WATCH = 0xE721

OPEN_CREATE = 1 << 0
BATCH_RESUME = 1 << 2
WATCH_HANGUP = 1 << 1
STATE_REMOVED = 1 << 1
TYPE_SKIPLIST = 0
FORMAT_IPV4 = 2
OP_INSERT = 1
KEY_SIZE = 4


def pack(layout: str, flags: int, *fields: object) -> bytearray:
    """Build an ioctl's struct, which starts with its size and its flags."""
    packer = struct.Struct("=II" + layout)
    return bytearray(packer.pack(packer.size, flags, *fields))


def open_set(name: str) -> int:
    """Open a set of IPv4 addresses, and create it if it does not exist."""
    # The shape (type, key format, key size), the limit, the mode, the name.
    args = pack("HHH10x Q I4x 128s", OPEN_CREATE,
                TYPE_SKIPLIST, FORMAT_IPV4, KEY_SIZE, 0, 0o600, name.encode())
    with open("/dev/snapset", "r+b", buffering=0) as device:
        return fcntl.ioctl(device, IOC_OPEN, args)


def load(set_fd: int, addresses: list[str]) -> None:
    """Insert all the addresses with one system call."""
    keys = ctypes.create_string_buffer(
        b"".join(ipaddress.IPv4Address(text).packed for text in addresses))
    # The operation, the number of keys, and the pointer to them.
    args = pack("I4x Q 8x Q 24x", 0,
                OP_INSERT, len(addresses), ctypes.addressof(keys))
    while True:
        try:
            fcntl.ioctl(set_fd, IOC_BATCH, args)
            return
        except InterruptedError:
            struct.pack_into("=I", args, 4, BATCH_RESUME)


def status(set_fd: int) -> tuple[int, bool]:
    """Return the set's generation, and whether it has been destroyed."""
    info = pack("216x", 0)
    fcntl.ioctl(set_fd, IOC_STAT, info)
    state, generation = struct.unpack_from("=32x I 28x Q", info)
    return generation, bool(state & STATE_REMOVED)


def print_snapshot(set_fd: int) -> int:
    """Print the set as it is at one instant, and return that generation."""
    fd = fcntl.ioctl(set_fd, IOC_SNAPSHOT, pack("24x", 0))
    try:
        snapshot = mmap.mmap(fd, 0, access=mmap.ACCESS_READ)
    finally:
        os.close(fd)
    with snapshot:
        version, start, count, generation, entry_size = struct.unpack_from(
            "=4x I I 4x Q Q 20x I", snapshot)
        if version != 1:
            raise ValueError(f"unknown snapshot version {version}")
        offsets = range(start, start + count * entry_size, entry_size)
        print(f"generation {generation}:",
              *(ipaddress.IPv4Address(snapshot[at:at + KEY_SIZE])
                for at in offsets), flush=True)
    return int(generation)


async def follow(set_fd: int) -> None:
    """Print the set now and after each change, until it is destroyed."""
    seen = print_snapshot(set_fd)
    # asyncio asks only whether a descriptor is readable. Without WATCH_HANGUP
    # it would never hear that the set was destroyed.
    watch = fcntl.ioctl(set_fd, IOC_WATCH, pack("Q", WATCH_HANGUP, seen))
    readable = asyncio.Event()
    loop = asyncio.get_running_loop()
    loop.add_reader(watch, readable.set)
    destroyed = False
    while not destroyed:
        await readable.wait()
        readable.clear()
        generation, destroyed = status(set_fd)
        if generation != seen:
            seen = print_snapshot(set_fd)
            fcntl.ioctl(watch, IOC_WATCH, pack("Q", 0, seen))
    loop.remove_reader(watch)
    os.close(watch)
    print("destroyed")


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit("usage: follow.py NAME [IPV4-ADDRESS]...")
    try:
        set_fd = open_set(sys.argv[1])
        load(set_fd, sys.argv[2:])
        asyncio.run(follow(set_fd))
    except (OSError, ValueError) as error:
        sys.exit(f"follow.py: {error}")


if __name__ == "__main__":
    main()

// SPDX-License-Identifier: MIT

// Follow loads a set, and prints it each time that it changes, until it is
// destroyed.
//
// Usage:
//
//	follow NAME [IPV4-ADDRESS]...
//
// It needs only the standard library, and no cgo. The numbers and the structs
// are those of <linux/snapset.h>.
package main

import (
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"unsafe"
)

const (
	iocOpen     = 0xE701
	iocBatch    = 0xE714
	iocStat     = 0xE716
	iocSnapshot = 0xE718
	iocWatch    = 0xE721

	openCreate   = 1 << 0
	batchResume  = 1 << 2
	stateRemoved = 1 << 1
	typeSkiplist = 0
	formatIPv4   = 2
	opInsert     = 1
	keySize      = 4
)

type shape struct {
	setType, keyFormat, keySize uint16
	_                           [5]uint16
}

type openArgs struct {
	size, flags   uint32
	shape         shape
	maxEntries    uint64
	mode, created uint32
	name          [128]byte
}

type batchArgs struct {
	size, flags, op, _    uint32
	count, ops            uint64
	keys                  *byte // Not an integer, since Go may move the keys.
	values, results, done uint64
}

// The pointer in batchArgs must have 64 bits, or this does not compile.
var _ [8]byte = [unsafe.Sizeof(batchArgs{}.keys)]byte{}

type setInfo struct {
	size, flags                   uint32
	shape                         shape
	_, _, state, _, _, _          uint32
	maxEntries, count, generation uint64
	_                             [152]byte
}

type snapshotArgs struct {
	size, flags uint32
	_           [3]uint64
}

type watchArgs struct {
	size, flags uint32
	generation  uint64
}

type snapshotHeader struct {
	magic, version, headerSize, flags uint32
	count, generation                 uint64
	shape                             shape
	valueOffset, entrySize            uint32
}

// ioctl fills in the size with which every struct starts, and makes the call.
func ioctl[T any](fd int, command uintptr, args *T) (int, error) {
	*(*uint32)(unsafe.Pointer(args)) = uint32(unsafe.Sizeof(*args))
	result, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(fd), command,
		uintptr(unsafe.Pointer(args)))
	if errno != 0 {
		return -1, errno
	}
	return int(result), nil
}

// openSet opens a set of IPv4 addresses, and creates it if it does not exist.
func openSet(name string) (int, error) {
	device, err := os.OpenFile("/dev/snapset", os.O_RDWR, 0)
	if err != nil {
		return -1, err
	}
	defer device.Close()
	args := openArgs{
		flags: openCreate,
		shape: shape{setType: typeSkiplist, keyFormat: formatIPv4, keySize: keySize},
		mode:  0o600,
	}
	copy(args.name[:], name)
	return ioctl(int(device.Fd()), iocOpen, &args)
}

// load inserts all the addresses with one system call.
func load(set int, addresses []string) error {
	var keys []byte
	for _, text := range addresses {
		address, err := netip.ParseAddr(text)
		if err != nil || !address.Is4() {
			return fmt.Errorf("%q is not an IPv4 address", text)
		}
		keys = append(keys, address.AsSlice()...)
	}
	if len(keys) == 0 {
		return nil
	}
	args := batchArgs{op: opInsert, count: uint64(len(addresses)), keys: &keys[0]}
	for {
		// Any signal can interrupt a batch, and Go's runtime sends its own.
		if _, err := ioctl(set, iocBatch, &args); !errors.Is(err, syscall.EINTR) {
			return err
		}
		args.flags = batchResume
	}
}

// printSnapshot prints the set as it is at one instant, and returns that
// generation.
func printSnapshot(set int) (uint64, error) {
	fd, err := ioctl(set, iocSnapshot, &snapshotArgs{})
	if err != nil {
		return 0, err
	}
	defer syscall.Close(fd)
	var stat syscall.Stat_t
	if err := syscall.Fstat(fd, &stat); err != nil {
		return 0, err
	}
	data, err := syscall.Mmap(fd, 0, int(stat.Size), syscall.PROT_READ, syscall.MAP_SHARED)
	if err != nil {
		return 0, err
	}
	defer syscall.Munmap(data)

	header := (*snapshotHeader)(unsafe.Pointer(&data[0]))
	if header.version != 1 {
		return 0, fmt.Errorf("unknown snapshot version %d", header.version)
	}
	words := []string{fmt.Sprintf("generation %d:", header.generation)}
	entries := data[header.headerSize:]
	for i := uint64(0); i < header.count; i++ {
		address, _ := netip.AddrFromSlice(entries[:keySize])
		words = append(words, address.String())
		entries = entries[header.entrySize:]
	}
	_, err = fmt.Println(strings.Join(words, " "))
	return header.generation, err
}

// follow prints the set now and after each change, until it is destroyed.
func follow(set int) error {
	seen, err := printSnapshot(set)
	if err != nil {
		return err
	}
	fd, err := ioctl(set, iocWatch, &watchArgs{generation: seen})
	if err != nil {
		return err
	}
	// The runtime's poller takes over a descriptor that does not block. A wait
	// then parks only this goroutine, and closing the file cancels it.
	if err := syscall.SetNonblock(fd, true); err != nil {
		syscall.Close(fd)
		return err
	}
	watch := os.NewFile(uintptr(fd), "watch")
	defer watch.Close()
	poller, err := watch.SyscallConn()
	if err != nil {
		return err
	}

	for {
		var info setInfo
		// Read calls the function after each event, until it returns true.
		if err := poller.Read(func(uintptr) bool {
			_, err = ioctl(set, iocStat, &info)
			return err != nil || info.generation != seen || info.state&stateRemoved != 0
		}); err != nil {
			return err
		}
		if err != nil {
			return err
		}
		if info.generation != seen {
			if seen, err = printSnapshot(set); err != nil {
				return err
			}
		}
		if info.state&stateRemoved != 0 {
			_, err = fmt.Println("destroyed")
			return err
		}
		if _, err := ioctl(fd, iocWatch, &watchArgs{generation: seen}); err != nil {
			return err
		}
	}
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("follow: ")
	if len(os.Args) < 2 {
		log.Fatal("usage: follow NAME [IPV4-ADDRESS]...")
	}
	set, err := openSet(os.Args[1])
	if err == nil {
		err = load(set, os.Args[2:])
	}
	if err == nil {
		err = follow(set)
	}
	if err != nil {
		log.Fatal(err)
	}
}

package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// memoryStatus is the system's MEMORYSTATUSEX.
type memoryStatus struct {
	length, _     uint32
	totalPhysical uint64
	_             uint64
	commitLimit   uint64
	_             [4]uint64
}

// systemLimits allows the commit limit, or twice the machine's memory, since the page file may grow.
func systemLimits() Limits {
	var status memoryStatus
	status.length = uint32(unsafe.Sizeof(status))
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if succeeded, _, _ := query.Call(uintptr(unsafe.Pointer(&status))); succeeded == 0 {
		return nil
	}
	bytes := max(status.commitLimit, 2*status.totalPhysical)
	return Limits{{Bytes: float64(bytes), Addresses: true, Source: "the machine, with its page file, has"}}
}

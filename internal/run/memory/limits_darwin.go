package memory

import "golang.org/x/sys/unix"

// systemLimits allows twice the machine's memory, since macOS compresses it and adds swap as needed.
func systemLimits() Limits {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return nil
	}
	return Limits{{Bytes: 2 * float64(bytes), Source: "the machine, with as much again in swap, has"}}
}

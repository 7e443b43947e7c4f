//go:build !linux && !darwin && !windows

package memory

func systemLimits() Limits { return nil }

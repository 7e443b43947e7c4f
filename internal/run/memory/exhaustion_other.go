//go:build !linux

package memory

// ExplainExhaustion does nothing on this system.
func (Limits) ExplainExhaustion() {}

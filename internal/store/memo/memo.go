// Package memo keeps recent results in memory, within a bound.
package memo

import "sync"

// Map drops its oldest values to stay within Limit, but always keeps the newest. It is safe for
// concurrent use.
type Map[K comparable, V any] struct {
	// Limit bounds the sum of the sizes.
	Limit int

	mutex  sync.Mutex
	values map[K]V
	queue  []stored[K]
	size   int
	// busy holds a channel for each locked key, which is closed when the key is free.
	busy map[K]chan struct{}
}

type stored[K any] struct {
	key  K
	size int
}

// Get returns the value of a key, if it is still there.
func (m *Map[K, V]) Get(key K) (V, bool) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	value, found := m.values[key]
	return value, found
}

// Put stores a value, unless the key has one.
func (m *Map[K, V]) Put(key K, value V, size int) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if _, found := m.values[key]; found {
		return
	}
	if m.values == nil {
		m.values = map[K]V{}
	}
	m.values[key] = value
	m.queue = append(m.queue, stored[K]{key, size})
	m.size += size
	for m.size > m.Limit && len(m.queue) > 1 {
		oldest := m.queue[0]
		delete(m.values, oldest.key)
		m.size -= oldest.size
		m.queue = m.queue[1:]
	}
}

// Lock makes others wait for the key, so that its value is computed once.
func (m *Map[K, V]) Lock(key K) (unlock func()) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for m.busy[key] != nil {
		free := m.busy[key]
		m.mutex.Unlock()
		<-free
		m.mutex.Lock()
	}
	if m.busy == nil {
		m.busy = map[K]chan struct{}{}
	}
	m.busy[key] = make(chan struct{})
	return func() {
		m.mutex.Lock()
		defer m.mutex.Unlock()
		close(m.busy[key])
		delete(m.busy, key)
	}
}

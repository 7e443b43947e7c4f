// Package settings reads a TOML file into values that remember their lines, and decodes them into
// structs. The point is the errors: each names file, line and key, and an unknown key gets a
// suggestion, even when a table's type is known only after one of its keys has been read.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ballast/ballast/internal/host"
)

// Kind is the type of a value, worded for messages.
type Kind string

// The kinds of value.
const (
	Text   Kind = "text"
	Number Kind = "a number"
	Bool   Kind = "true or false"
	Date   Kind = "a date"
	List   Kind = "a list"
	Table  Kind = "a table"
)

// Value is one node of a settings file.
type Value struct {
	Kind Kind
	// Key is the value's name in its table. It is empty in a list.
	Key string
	// Items holds the elements of a list, or the entries of a table in the file's order.
	Items []*Value

	text    string // of Text, and the digits of a whole Number
	number  float64
	boolean bool
	date    time.Time
	clock   Clock
	// dotted marks a table that was named before a dot, which may be part of a longer name.
	dotted bool

	file   string
	line   int
	parent *Value
}

// Get returns a table's entry, or nil. A nil table has no entries.
func (v *Value) Get(key string) *Value {
	if v == nil || v.Kind != Table {
		return nil
	}
	for _, item := range v.Items {
		if item.Key == key {
			return item
		}
	}
	return nil
}

// At follows the keys as far as they exist, to find the place that an error should name.
func (v *Value) At(keys ...string) *Value {
	for _, key := range keys {
		next := v.Get(key)
		if next == nil {
			break
		}
		v = next
	}
	return v
}

// Table returns the entry of that name, adding an empty table if there is none.
func (v *Value) Table(key string) *Value {
	if v.Get(key) == nil {
		v.Set(key, &Value{Kind: Table, dotted: true, file: v.file, line: v.line})
	}
	return v.Get(key)
}

// Set adds or replaces a table's entry with a copy of the value, which keeps its own line.
func (v *Value) Set(key string, value *Value) {
	value = value.Clone()
	value.Key, value.parent = key, v
	if old := v.Get(key); old != nil {
		v.Items[slices.Index(v.Items, old)] = value
		return
	}
	v.Items = append(v.Items, value)
}

// Delete removes a table's entry.
func (v *Value) Delete(key string) {
	v.Items = slices.DeleteFunc(v.Items, func(item *Value) bool { return item.Key == key })
}

// Clone returns a deep copy.
func (v *Value) Clone() *Value {
	clone := *v
	clone.Items = make([]*Value, len(v.Items))
	for i, item := range v.Items {
		clone.Items[i] = item.Clone()
		clone.Items[i].parent = &clone
	}
	return &clone
}

// Path returns the dotted keys that lead to the value.
func (v *Value) Path() string {
	var keys []string
	for ; v != nil; v = v.parent {
		if v.Key != "" {
			keys = append(keys, v.Key)
		}
	}
	slices.Reverse(keys)
	return strings.Join(keys, ".")
}

// String writes the value for a message or a table's cell.
func (v *Value) String() string {
	switch v.Kind {
	case Text:
		return v.text
	case Number:
		if v.text != "" {
			return v.text
		}
		return strconv.FormatFloat(v.number, 'g', -1, 64)
	case Bool:
		return strconv.FormatBool(v.boolean)
	case Date:
		return spellDate(v.date)
	}
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		parts[i] = item.String()
		if v.Kind == Table {
			parts[i] = item.Key + " = " + parts[i]
		}
	}
	if v.Kind == Table {
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return "[" + strings.Join(parts, ", ") + "]"
}

// address is Path with the index in each list, from 0, as in strategy[1].bounds.
func (v *Value) address() string {
	switch {
	case v.parent == nil:
		return ""
	case v.parent.Kind != List:
		return strings.TrimPrefix(v.parent.address()+"."+v.Key, ".")
	case slices.Contains(v.parent.Items, v):
		return fmt.Sprintf("%s[%d]", v.parent.address(), slices.Index(v.parent.Items, v))
	}
	return v.parent.address()
}

// Errorf returns an error that begins with the value's file, line and key. What a host lends has no lines
// that its user sees, so there the key stands alone.
func (v *Value) Errorf(format string, args ...any) error {
	if host.Lends(v.file) {
		return placedError{fmt.Errorf("%s: %w", cmp.Or(v.address(), "study"), fmt.Errorf(format, args...))}
	}
	place := v.file
	if v.line > 0 {
		place += ":" + strconv.Itoa(v.line)
	}
	if path := v.Path(); path != "" {
		place += ": " + path
	}
	return placedError{fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))}
}

// Locate gives an error the value's place, or that of the entry which the error blames. It leaves
// nil, and an error that has a place, as they are.
func (v *Value) Locate(err error) error {
	if err == nil || errors.As(err, new(placedError)) {
		return err
	}
	var blamed keyError
	for errors.As(err, &blamed) {
		entry := v.Get(blamed.key)
		if entry == nil {
			break
		}
		v = entry
		err = blamed.err
	}
	return v.Errorf("%w", err)
}

// Blame marks an error as the fault of one key, so that Locate can name its line. Calls nest, the
// outer key first. A nil error stays nil.
func Blame(key string, err error) error {
	if err == nil {
		return nil
	}
	return keyError{key, err}
}

// Blamef is Blame with a new error.
func Blamef(key, format string, args ...any) error {
	return keyError{key, fmt.Errorf(format, args...)}
}

type keyError struct {
	key string
	err error
}

func (e keyError) Error() string { return e.key + ": " + e.err.Error() }
func (e keyError) Unwrap() error { return e.err }

type placedError struct{ error }

func (e placedError) Unwrap() error { return e.error }

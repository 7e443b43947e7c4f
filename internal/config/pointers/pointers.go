// Package pointers lets a pointer such as &risk.CVaR{} stand for its value. Both satisfy the same
// interfaces, but a type switch tells them apart.
package pointers

import (
	"fmt"
	"reflect"
	"strings"
)

// Value returns what v points to if that is an I too, and otherwise v. It serves type switches. Keep v
// itself for all else, since a pointer may have further methods.
func Value[I any](v I) I {
	pointer := reflect.ValueOf(v)
	if pointer.Kind() != reflect.Pointer || pointer.IsNil() {
		return v
	}
	if !pointer.Type().Elem().Implements(reflect.TypeFor[I]()) {
		return v
	}
	return pointer.Elem().Interface().(I)
}

// module begins the path of every package of this module.
var module = strings.TrimSuffix(reflect.TypeFor[marker]().PkgPath(), "internal/config/pointers")

type marker struct{}

// Check reports a nil pointer whose methods would panic: one to a type of this module, or to a type
// that is an I by value. A plug-in's methods on the pointer itself may well allow for nil.
func Check[I any](noun string, v I) error {
	pointer := reflect.ValueOf(v)
	if pointer.Kind() != reflect.Pointer || !pointer.IsNil() {
		return nil
	}
	target := pointer.Type().Elem()
	if !target.Implements(reflect.TypeFor[I]()) && !strings.HasPrefix(target.PkgPath(), module) {
		return nil
	}
	return fmt.Errorf("the %s is a nil %T: give a value, or a pointer to one", noun, v)
}

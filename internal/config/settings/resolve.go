package settings

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
)

// Default records in a table the value that an omitted key was given, so that the table shows what
// was really used. The value is text, a number, a truth value or a list of them.
func (v *Value) Default(key string, value any) {
	v.setDefault(key, reflect.ValueOf(value))
}

// Defaults is Default for each field of a decoded struct that is not zero.
func (v *Value) Defaults(options any) { v.setDefaults(reflect.ValueOf(options)) }

func (v *Value) setDefaults(options reflect.Value) {
	for _, f := range fields(reflect.Indirect(options)) {
		switch entry := v.Get(f.key); {
		case f.value.IsZero() || f.value.Type() == reflect.TypeFor[*Value]():
		case entry == nil:
			v.setDefault(f.key, f.value)
		case entry.Kind == Table:
			entry.setDefaults(f.value)
		}
	}
}

func (v *Value) setDefault(key string, value reflect.Value) {
	if plain := v.plain(value); plain != nil && v.Get(key) == nil {
		v.Set(key, plain)
	}
}

// plain converts a Go value, or returns nil for a type with a spelling of its own.
func (v *Value) plain(value reflect.Value) *Value {
	value = reflect.Indirect(value)
	made := &Value{file: v.file, line: v.line}
	switch {
	case value.Kind() == reflect.String:
		made.Kind = Text
		made.text = value.String()
	case !value.IsValid() || reflect.PointerTo(value.Type()).NumMethod() > 0:
		return nil
	case value.Kind() == reflect.Bool:
		made.Kind = Bool
		made.boolean = value.Bool()
	case value.CanFloat():
		made.Kind = Number
		made.number = value.Float()
	case value.CanInt():
		made.Kind = Number
		made.number = float64(value.Int())
		made.text = strconv.FormatInt(value.Int(), 10)
	case value.CanUint():
		made.Kind = Number
		made.number = float64(value.Uint())
		made.text = strconv.FormatUint(value.Uint(), 10)
	case value.Kind() == reflect.Slice || value.Kind() == reflect.Array:
		made.Kind = List
		for i := range value.Len() {
			item := v.plain(value.Index(i))
			if item == nil {
				return nil
			}
			made.Items = append(made.Items, item)
		}
	default:
		return nil
	}
	return made
}

// MarshalJSON keeps the order of a table's keys.
func (v *Value) MarshalJSON() ([]byte, error) {
	switch v.Kind {
	case Text, Date:
		return json.Marshal(v.String())
	case Number, Bool:
		if text := []byte(v.String()); json.Valid(text) {
			return text, nil
		}
		return json.Marshal(v.String()) // infinity and NaN
	case List:
		return json.Marshal(append([]*Value{}, v.Items...))
	}
	entries := make([][]byte, len(v.Items))
	for i, item := range v.Items {
		key, err := json.Marshal(item.Key)
		if err != nil {
			return nil, err
		}
		value, err := item.MarshalJSON()
		if err != nil {
			return nil, err
		}
		entries[i] = fmt.Appendf(nil, "%s:%s", key, value)
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(entries, []byte{','})), nil
}

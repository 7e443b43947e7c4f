package settings

import (
	"encoding"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/ballast/ballast/internal/config/suggest"
)

// Unmarshaler is a type that may be written in more than one way, such as a number or a word.
type Unmarshaler interface {
	UnmarshalSetting(v *Value) error
}

// Defaulter is a struct that sets its defaults before its keys are read.
type Defaulter interface {
	SetDefaults()
}

// Decode stores the value through the given pointer. With several pointers to structs it shares a
// table's keys among them. A key that no field takes is an error.
//
// A field's key is its toml tag, or else its name in snake case; embedded structs are flattened.
// A *Value field keeps its entry undecoded, and a slice takes a lone value as a list of one.
func (v *Value) Decode(targets ...any) error {
	if len(targets) == 1 {
		return v.decode(reflect.ValueOf(targets[0]).Elem())
	}
	structs := make([]reflect.Value, len(targets))
	for i, target := range targets {
		structs[i] = reflect.ValueOf(target).Elem()
	}
	return v.decodeStructs(structs...)
}

// DecodeKnown is Decode for a struct that takes only some of a table's keys, and skips the others.
func (v *Value) DecodeKnown(target any) error {
	value := reflect.ValueOf(target).Elem()
	known := *v
	keys := keysOf(fields(value))
	isUnknown := func(item *Value) bool { return !slices.Contains(keys, item.Key) }
	known.Items = slices.DeleteFunc(slices.Clone(v.Items), isUnknown)
	return known.decodeStructs(value)
}

func (v *Value) decode(target reflect.Value) error {
	switch pointer := target.Addr().Interface().(type) {
	case **Value:
		*pointer = v
		return nil
	case Unmarshaler:
		return v.Locate(pointer.UnmarshalSetting(v))
	case *time.Time:
		return v.decodeDate(pointer)
	case *time.Duration:
		return v.decodeDuration(pointer)
	case encoding.TextUnmarshaler:
		if v.Kind == List || v.Kind == Table {
			return v.mismatch(Text)
		}
		return v.Locate(pointer.UnmarshalText([]byte(v.String())))
	}
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return v.decode(target.Elem())
	case reflect.Struct:
		return v.decodeStructs(target)
	case reflect.Map:
		return v.decodeMap(target)
	case reflect.Slice, reflect.Array:
		return v.decodeList(target)
	case reflect.String:
		if v.Kind != Text {
			return v.mismatch(`text in "quotes"`)
		}
		target.SetString(v.text)
	case reflect.Bool:
		if v.Kind != Bool {
			return v.mismatch(Bool)
		}
		target.SetBool(v.boolean)
	default:
		return v.decodeNumber(target)
	}
	return nil
}

func (v *Value) mismatch(want Kind) error {
	switch v.Kind {
	case List, Table:
		return v.Errorf("expected %s, found %s", want, v.Kind)
	case Text:
		return v.Errorf("expected %s, found the text %q", want, v.text)
	}
	return v.Errorf("expected %s, found %s", want, v)
}

func (v *Value) decodeNumber(target reflect.Value) error {
	if !target.CanFloat() && !target.CanInt() && !target.CanUint() {
		return v.Errorf("a file cannot set an option of type %s", target.Type())
	}
	if v.Kind != Number || math.IsNaN(v.number) || math.IsInf(v.number, 0) {
		return v.mismatch(Number)
	}
	if target.CanFloat() {
		target.SetFloat(v.number)
		return nil
	}
	digits := v.text
	if digits == "" {
		digits = strconv.FormatFloat(v.number, 'f', -1, 64)
	}
	if target.CanUint() {
		whole, err := strconv.ParseUint(digits, 10, target.Type().Bits())
		if err != nil {
			return v.mismatch("a whole number from 0 up")
		}
		target.SetUint(whole)
		return nil
	}
	whole, err := strconv.ParseInt(digits, 10, target.Type().Bits())
	if err != nil {
		return v.mismatch("a whole number")
	}
	target.SetInt(whole)
	return nil
}

// decodeDuration takes a number as seconds.
func (v *Value) decodeDuration(target *time.Duration) error {
	text := v.String()
	if v.Kind == Number {
		text = strconv.FormatFloat(v.number, 'f', -1, 64) + "s"
	}
	duration, err := time.ParseDuration(text)
	if err != nil {
		return v.mismatch(`a number of seconds, or a duration such as "1m30s"`)
	}
	*target = duration
	return nil
}

func (v *Value) decodeList(target reflect.Value) error {
	items := v.Items
	if v.Kind != List {
		items = []*Value{v}
	}
	if target.Kind() == reflect.Slice {
		target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	} else if len(items) != target.Len() {
		return v.Errorf("expected a list of %d values, found %s", target.Len(), v)
	}
	for i, item := range items {
		if err := item.decode(target.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (v *Value) decodeMap(target reflect.Value) error {
	if target.Type().Key().Kind() != reflect.String {
		return v.Errorf("a file cannot set an option of type %s", target.Type())
	}
	if v.Kind != Table {
		return v.mismatch("a table such as { name = value }")
	}
	if err := v.joinNames(target.Type().Elem()); err != nil {
		return err
	}
	target.Set(reflect.MakeMap(target.Type()))
	for _, item := range v.Items {
		element := reflect.New(target.Type().Elem()).Elem()
		if err := item.decode(element); err != nil {
			return err
		}
		target.SetMapIndex(reflect.ValueOf(item.Key).Convert(target.Type().Key()), element)
	}
	return nil
}

// decodeStructs gives an entry to every field of its name, so that two structs can share a key.
func (v *Value) decodeStructs(targets ...reflect.Value) error {
	var all []field
	for _, target := range targets {
		if defaulter, ok := target.Addr().Interface().(Defaulter); ok {
			defaulter.SetDefaults()
		}
		all = append(all, fields(target)...)
	}
	if v.Kind != Table {
		example := "key"
		if len(all) > 0 {
			example = all[0].key
		}
		return v.mismatch(Kind("a table such as { " + example + " = ... }"))
	}
	for _, item := range v.Items {
		taken := false
		for _, f := range all {
			if f.key != item.Key {
				continue
			}
			if err := item.decode(f.value); err != nil {
				return err
			}
			taken = true
		}
		if !taken {
			return item.Errorf("unknown key; %s", suggest.Remedy(item.Key, keysOf(all)))
		}
	}
	return nil
}

package settings

import (
	"reflect"
	"slices"
	"strings"
	"unicode"
)

// field is a struct field with the key that sets it.
type field struct {
	key   string
	value reflect.Value
}

func fields(target reflect.Value) []field {
	if target.Kind() != reflect.Struct {
		return nil
	}
	var all []field
	for i := range target.NumField() {
		declared := target.Type().Field(i)
		key, _, _ := strings.Cut(declared.Tag.Get("toml"), ",")
		switch {
		case key == "-":
		case declared.Anonymous && key == "" && declared.Type.Kind() == reflect.Struct:
			all = append(all, fields(target.Field(i))...)
		case declared.IsExported():
			if key == "" {
				key = snakeCase(declared.Name)
			}
			all = append(all, field{key, target.Field(i)})
		}
	}
	return all
}

func keysOf(all []field) []string {
	var keys []string
	for _, f := range all {
		if !slices.Contains(keys, f.key) {
			keys = append(keys, f.key)
		}
	}
	return keys
}

// snakeCase turns MaxLeverage into max_leverage and TopN into top_n.
func snakeCase(name string) string {
	var key strings.Builder
	letters := []rune(name)
	for i, letter := range letters {
		afterLower := i > 0 && !unicode.IsUpper(letters[i-1])
		beforeLower := i > 0 && i+1 < len(letters) && unicode.IsLower(letters[i+1])
		if unicode.IsUpper(letter) && (afterLower || beforeLower) {
			key.WriteByte('_')
		}
		key.WriteRune(unicode.ToLower(letter))
	}
	return key.String()
}

// Keys lists the dotted keys that a struct takes, those of its inner tables too.
func Keys(options any) []string { return keysOfType(reflect.TypeOf(options), "") }

func keysOfType(t reflect.Type, prefix string) []string {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice || t.Kind() == reflect.Map {
		t = t.Elem()
	}
	if t == reflect.TypeFor[Value]() {
		return nil
	}
	var keys []string
	for _, f := range fields(reflect.New(t).Elem()) {
		keys = append(keys, prefix+f.key)
		if inner := f.value.Type(); !reflect.PointerTo(t).ConvertibleTo(inner) {
			keys = append(keys, keysOfType(inner, prefix+f.key+".")...)
		}
	}
	return keys
}

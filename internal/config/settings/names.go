package settings

import (
	"cmp"
	"reflect"
	"slices"
)

// joinNames mends a table from names to values of one type. TOML reads the bare key BRK.B as a table
// BRK with an entry B. Where that table is no value of the type, the dot is taken as part of the name.
func (v *Value) joinNames(of reflect.Type) error {
	if !slices.ContainsFunc(v.Items, func(item *Value) bool { return item.dotted }) {
		return nil
	}
	var joined []*Value
	for _, item := range v.Items {
		entries, err := item.namedEntries(of)
		if err != nil {
			return err
		}
		joined = append(joined, entries...)
	}
	seen := map[string]bool{}
	for _, entry := range joined {
		if seen[entry.Key] {
			return entry.Errorf("it stands twice, with and without quotes; remove one")
		}
		seen[entry.Key] = true
	}
	if !slices.Equal(joined, v.Items) { // a table that was mended is only read from then on
		v.Items = joined
	}
	return nil
}

// namedEntries returns the entries that one stands for. A table may hold both its own keys and longer
// names, as after the headers [costs.asset.SHEL] and [costs.asset.SHEL.L].
func (v *Value) namedEntries(of reflect.Type) ([]*Value, error) {
	err := v.decode(reflect.New(of).Elem())
	if err == nil || !v.dotted || len(v.Items) == 0 {
		return []*Value{v}, err
	}
	hasKeys := of.Kind() == reflect.Struct || of.Kind() == reflect.Map
	own := *v
	own.Items = nil
	var entries []*Value
	var cause error
	for _, item := range v.Items {
		longer := item.Clone()
		longer.Key = v.Key + "." + item.Key
		longer.parent = v.parent
		found, err := longer.namedEntries(of)
		if err == nil {
			entries = append(entries, found...)
			continue
		}
		own.Items = append(own.Items, item)
		if cause == nil && (item.Kind == Table || !hasKeys) {
			cause = err
		}
	}
	if len(own.Items) == 0 {
		return entries, nil
	}
	if err := own.decode(reflect.New(of).Elem()); err != nil {
		return nil, cmp.Or(cause, err)
	}
	return append(entries, own.Clone()), nil
}

package grid

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"
)

func typedExample() []byte {
	content := []byte(`{"Rows":2,"Columns":[{"Type":"dates","Zone":"Asia/Tokyo","InIndex":true},` +
		`{"Name":" A ","Type":"text","Texts":["NA",""]},{"Name":"10.0","Type":"numbers"}]}` + "\n")
	for _, word := range []uint64{1, 1 << 63, math.Float64bits(-99.99), math.Float64bits(math.NaN())} {
		content = binary.LittleEndian.AppendUint64(content, word)
	}
	return content
}

func TestATypedTableKeepsItsCells(t *testing.T) {
	table, err := parseTyped(typedExample())
	if err != nil {
		t.Fatal(err)
	}
	var got [][]string
	err = table.sheet("<x>").Scan(func(_ int, row Row) error {
		got = append(got, Strings(row))
		return nil
	})
	want := [][]string{{"", " A ", "10.0"}, {"1970-01-01 09:00:00.000000001+09:00", "NA", "-99.99"}, {"", "", ""}}
	if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestATypedTableThatIsCutOffIsRefused(t *testing.T) {
	content := typedExample()
	for size := range content {
		if _, err := parseTyped(content[:size]); err == nil {
			t.Errorf("its first %d bytes were taken", size)
		}
	}
}

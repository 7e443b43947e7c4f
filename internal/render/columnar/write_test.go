package columnar_test

import (
	"bytes"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"

	"github.com/ballast/ballast/internal/render/columnar"
	"github.com/ballast/ballast/internal/zone"
)

func written(t *testing.T) *bytes.Reader {
	t.Helper()
	tokyo, err := zone.Load("Asia/Tokyo")
	if err != nil {
		t.Fatal(err)
	}
	stamps := func(hour int, in *time.Location) []time.Time {
		return []time.Time{time.Date(1969, 12, 30, hour, 0, 0, 0, in), time.Date(2024, 1, 31, hour, 0, 0, 0, in)}
	}
	var content bytes.Buffer
	err = columnar.WriteParquet(&content,
		columnar.Dates("day", stamps(0, time.UTC)),
		columnar.Dates("local", stamps(10, time.UTC)),
		columnar.Dates("instant", stamps(10, tokyo)),
		columnar.Text("asset", []string{"Nestlé", "B"}),
		columnar.Numbers("value", []float64{1.0 / 3, math.NaN()}))
	if err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(content.Bytes())
}

func TestRootIsRequired(t *testing.T) {
	source, err := file.NewParquetReader(written(t))
	if err != nil {
		t.Fatal(err)
	}
	if got := source.MetaData().Schema.Root().RepetitionType(); got != parquet.Repetitions.Required {
		t.Errorf("the root is %v", got)
	}
}

// printRows prints each row of the Parquet file on its standard input as JSON.
const printRows = `
import { readFileSync } from "node:fs"
import { pathToFileURL } from "node:url"
const { parquetReadObjects } = await import(pathToFileURL(process.env.BALLAST_HYPARQUET + "/src/index.js"))
const file = new Uint8Array(readFileSync(0)).buffer
for (const row of await parquetReadObjects({ file })) console.log(JSON.stringify(Object.values(row)))
`

func TestAnotherReader(t *testing.T) {
	if os.Getenv("BALLAST_HYPARQUET") == "" {
		t.Skip("needs node, and BALLAST_HYPARQUET set to the folder of the npm package hyparquet; .ci/run provides both")
	}
	node := exec.CommandContext(t.Context(), "node", "--input-type=module", "--eval", printRows)
	node.Stdin = written(t)
	var complaints strings.Builder
	node.Stderr = &complaints
	got, err := node.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, &complaints)
	}
	const want = `["1969-12-30T00:00:00.000Z","1969-12-30T10:00:00.000Z","1969-12-30T01:00:00.000Z","Nestlé",0.3333333333333333]
["2024-01-31T00:00:00.000Z","2024-01-31T10:00:00.000Z","2024-01-31T01:00:00.000Z","B",null]
`
	if string(got) != want {
		t.Errorf("hyparquet read\n%swant\n%s", got, want)
	}
}

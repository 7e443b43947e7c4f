package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/reference"
)

// referenceData says how a problem's scenarios are made: from a file, or from a covariance.
type referenceData struct {
	File, Kind, From, To string
	Columns              []string
	Covariance           [][]float64
	Join                 *referenceData
	Probability          *struct {
		HalfLife  float64 `json:"half_life"`
		ZeroEvery int     `json:"zero_every"`
	}
}

type referenceAllocation struct {
	ID, Data        string
	Args            []string
	Value           float64
	ValueScale      float64 `json:"value_scale"`
	Weights         []float64
	WeightTolerance float64   `json:"weight_tolerance"`
	PosteriorMean   []float64 `json:"posterior_mean"`
	RelativeEntropy *float64  `json:"relative_entropy"`
}

func (d referenceData) rows(t *testing.T, from, to string) (rows [][]float64) {
	t.Helper()
	if d.Covariance != nil {
		return mirroredRoot(t, d.Covariance)
	}
	table := reference.CSV(t, "data/"+d.File)
	for k, date := range table.Dates {
		if day := date.Format(time.DateOnly); day < from || day > to || k == 0 && d.Kind == "prices" {
			continue
		}
		var row []float64
		for _, name := range d.Columns {
			value := table.Column(name)[k]
			switch d.Kind {
			case "prices":
				value = value/table.Column(name)[k-1] - 1
			case "log-returns":
				value = math.Expm1(value)
			}
			row = append(row, value)
		}
		rows = append(rows, row)
	}
	return rows
}

// mirroredRoot returns scenarios of mean 0 that have a covariance.
func mirroredRoot(t *testing.T, covariance [][]float64) (rows [][]float64) {
	t.Helper()
	n := len(covariance)
	var factors mat.Cholesky
	if !factors.Factorize(mat.NewSymDense(n, slices.Concat(covariance...))) {
		t.Fatal("the covariance is not definite")
	}
	for _, sign := range []float64{1, -1} {
		var root mat.Dense
		root.Scale(sign*math.Sqrt(float64(n)), factors.RawU())
		for i := range n {
			rows = append(rows, root.RawRowView(i))
		}
	}
	return rows
}

func (d referenceData) write(t *testing.T) string {
	t.Helper()
	header := slices.Clone(d.Columns)
	rows := d.rows(t, d.From, d.To)
	if d.Join != nil {
		header = append(header, d.Join.Columns...)
		for k, more := range d.Join.rows(t, d.From, d.To) {
			rows[k] = append(rows[k], more...)
		}
	}
	if rule := d.Probability; rule != nil {
		header = append(header, "probability")
		for k := range rows {
			rows[k] = append(rows[k], float64(min(k%rule.ZeroEvery, 1))*math.Pow(0.5, float64(len(rows)-1-k)/rule.HalfLife))
		}
	}
	text := []string{strings.Join(header, ",")}
	for _, row := range rows {
		text = append(text, strings.ReplaceAll(strings.Trim(fmt.Sprint(row), "[]"), " ", ","))
	}
	path := filepath.Join(t.TempDir(), "scenarios.csv")
	if err := os.WriteFile(path, []byte(strings.Join(text, "\n")+"\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOptimizeAgreesWithOtherSolvers(t *testing.T) {
	book := reference.JSON[struct {
		Data     map[string]referenceData
		Problems []referenceAllocation
	}](t, "reference/allocation-more.json")
	files := map[string]string{}
	for name, data := range book.Data {
		files[name] = data.write(t)
	}
	for _, want := range book.Problems {
		t.Run(want.ID, func(t *testing.T) {
			var stdout, stderr bytes.Buffer
			args := slices.Concat([]string{"optimize", files[want.Data], "--json"}, want.Args)
			if status := Run(t.Context(), args, &stdout, &stderr); status != 0 {
				t.Fatalf("status %d: %s", status, &stderr)
			}
			var got portfolioJSON
			if err := json.Unmarshal(stdout.Bytes(), &got); err != nil {
				t.Fatal(err)
			}
			// The value leaves out the penalties, so it is not stationary at the optimum.
			approx.Check(t, "the value", *got.Value, want.Value, 1e-4*max(math.Abs(want.Value), want.ValueScale))
			assets := slices.DeleteFunc(slices.Clone(book.Data[want.Data].Columns), func(name string) bool {
				_, held := got.Weights[name]
				return !held
			})
			for i, weight := range want.Weights {
				if want.WeightTolerance > 0 {
					approx.Check(t, "the weight of "+assets[i], got.Weights[assets[i]], weight, want.WeightTolerance)
				}
			}
			for i, mean := range want.PosteriorMean {
				approx.Check(t, "the mean of "+assets[i], got.PosteriorMean[assets[i]], mean, 1e-8)
			}
			if want.RelativeEntropy != nil {
				approx.Check(t, "the relative entropy", *got.RelativeEntropy, *want.RelativeEntropy, 1e-7)
			}
		})
	}
}

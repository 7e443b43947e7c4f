package realized

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/internal/testkit/modelkit"
	"github.com/ballast/ballast/internal/testkit/reference"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/realized/internal/riesz"
)

// numbers is a number, a list, or the diagonal of a matrix.
type numbers []float64

func (n *numbers) UnmarshalJSON(text []byte) error {
	var rows [][]float64
	if json.Unmarshal(text, &rows) == nil {
		for i, row := range rows {
			*n = append(*n, row[i])
		}
		return nil
	}
	return json.Unmarshal([]byte("["+strings.Trim(string(text), "[]")+"]"), (*[]float64)(n))
}

type referenceFit struct {
	A, B, A1, A2, B1, B2, B3, LogLik float64
	N, Nu, Gamma, Alpha, Beta        numbers
	Quasi                            float64     `json:"quasi_loglik"`
	Next                             [][]float64 `json:"next_Sigma"`
}

type referenceLosses struct{ Cov, Var, Corr, GMVP, QLIKE float64 }

type referenceFile struct {
	Sigma, R      [][]float64
	Distributions map[string]struct {
		N, Nu    numbers
		LogPDF   float64
		Score    [][]float64
		GradN    numbers `json:"grad_n"`
		GradNu   numbers `json:"grad_nu"`
		ScoreN   numbers `json:"gas_score_n"`
		ScoreNu  numbers `json:"gas_score_nu"`
		FisherN  numbers `json:"gas_fisher_n"`
		FisherNu numbers `json:"gas_fisher_nu"`
	}
	Losses   referenceLosses                    `json:"losses_of_Sigma_against_R"`
	BEKK     map[string]map[string]referenceFit `json:"scalar_bekk"`
	GAS      map[string]json.RawMessage
	DPC      referenceFit               `json:"dpc_caw"`
	InSample map[string]json.RawMessage `json:"mean_in_sample_losses"`
}

func readReference(t *testing.T) referenceFile {
	return reference.JSON[referenceFile](t, "reference/realized.json")
}

func decode[T any](t *testing.T, text json.RawMessage) (value T) {
	t.Helper()
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// sure panics on an error, which fails the test.
func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func matrixOf(rows [][]float64) *mat.SymDense {
	return mat.NewSymDense(len(rows), slices.Concat(rows...))
}
func named(name string) Family { return Family(strings.ReplaceAll(name, "_", "-")) }

func readMatrices(tb testing.TB, name string) models.History {
	s := sure(FromTable(sure(files.ReadTable(reference.Path(tb, "data/"+name), files.Options{})).Panel, 1))
	return models.History{Dates: s.Dates, Assets: s.Assets, Realized: s.Matrices}
}

func nearLosses(t *testing.T, what string, got Losses, want referenceLosses, tolerance float64) {
	t.Helper()
	for i, pair := range [][2]float64{
		{got.Covariance, want.Cov}, {got.Variance, want.Var}, {got.Correlation, want.Corr},
		{got.MinimumVariance, want.GMVP}, {got.QLIKE, want.QLIKE},
	} {
		approx.Check(t, fmt.Sprint(what, " loss ", i), pair[0], pair[1], tolerance*pair[1])
	}
}

func TestDistributionsMatchTheReference(t *testing.T) {
	file := reference.Committed[referenceFile](t, "matrix-distributions.json")
	if len(file.Distributions) != 11 {
		t.Fatalf("%d distributions, want 11", len(file.Distributions))
	}
	mean, r := matrixOf(file.Sigma), matrixOf(file.R)
	for name, want := range file.Distributions {
		law := sure(named(name).New(mean, want.N, want.Nu))
		approx.Check(t, name+" log density", sure(law.LogProb(r)), want.LogPDF, 1e-10)
		if got := sure(law.Score(r)); !mat.EqualApprox(got, matrixOf(want.Score), 1e-9) {
			t.Errorf("%s has the score %v, want %v", name, got, want.Score)
		}
		point, _, _ := law.evaluate(r)
		point.Differentiate()
		gradient := make([]float64, len(want.N)+len(want.Nu))
		law.law.Gradient(gradient, point.Slopes)
		for k := range gradient {
			score, information := law.law.Innovation(point.Slopes, k)
			approx.Check(t, name+" gradient", gradient[k], slices.Concat(want.GradN, want.GradNu)[k], 1e-8)
			approx.Check(t, name+" score", score, slices.Concat(want.ScoreN, want.ScoreNu)[k], 1e-9)
			approx.Check(t, name+" information", information, slices.Concat(want.FisherN, want.FisherNu)[k], 1e-9)
		}
	}
	nearLosses(t, "the", sure(Loss(mean, r)), file.Losses, 1e-9)
}

// at returns the fit of a model at the given coefficients.
func at(m exact, h models.History, w weights, degrees []float64) *Fit {
	var values []float64
	for i := range h.Assets {
		values = append(values, float64(i))
	}
	values = append(values, sure(m.prepare(h)).variables(w, degrees, len(h.Assets))...)
	return sure(m.restore(h, models.Estimates{Values: values})).(*Fit)
}

func TestBEKKMatchesTheReference(t *testing.T) {
	for file, fits := range readReference(t).BEKK {
		h := readMatrices(t, file)
		for name, want := range fits {
			model := BEKK{Distribution: named(name)}
			degrees := slices.Concat(want.N, want.Nu)
			given := at(model.exact(), h, weights{a: want.A, b1: want.B}, degrees)
			approx.Check(t, name+" likelihood", given.Summary().LogLik, want.LogLik, 1e-5)
			modelkit.NearMatrix(t, name+" forecast", given.Ahead(1)[0], want.Next, 1e-7)
			s := modelkit.Summary(modelkit.Fit(t, model, h))
			if !(s.LogLik >= want.LogLik-1e-6) {
				t.Errorf("%s on %s reaches %.6f, below %.6f", name, file, s.LogLik, want.LogLik)
			}
			for k, value := range append([]float64{want.A, want.B}, degrees...) {
				approx.Check(t, name+" "+s.Coefficients[k].Name, s.Coefficients[k].Value, value, 1e-3*value)
			}
		}
	}
}

func TestGASMatchesTheReference(t *testing.T) {
	h := readMatrices(t, "rc-banks5.csv")
	for name, text := range readReference(t).GAS {
		if name == "about" {
			continue
		}
		want := decode[referenceFit](t, text)
		model := GAS{Distribution: named(name)}
		given := at(model.exact(), h, weights{a1: want.A1, a2: want.A2, b1: want.B1, b2: want.B2, b3: want.B3},
			slices.Concat(want.N, want.Nu))
		approx.Check(t, name+" likelihood", given.summary().LogLik, want.LogLik, 1e-5)
		modelkit.NearMatrix(t, name+" forecast", given.Ahead(1)[0], want.Next, 1e-7)
	}
}

func TestDPCMatchesTheReference(t *testing.T) {
	h := readMatrices(t, "rc-banks5.csv")
	want := readReference(t).DPC
	fit := modelkit.Fit(t, DPC{}, h).(*Fit)
	wanted := map[string]float64{"a": want.A, "b": want.B}
	for i := range want.Alpha {
		k := fmt.Sprintf("[%d]", i+1)
		wanted["alpha"+k], wanted["beta"+k], wanted["gamma"+k] = want.Alpha[i], want.Beta[i], want.Gamma[i]
	}
	for name, value := range wanted {
		approx.Check(t, name, modelkit.Value(t, fit.Summary(), name), value, 1e-3*value)
	}
	modelkit.NearMatrix(t, "the forecast", fit.Ahead(1)[0], want.Next, 1e-4)
}

func TestInSampleLossesMatchTheReference(t *testing.T) {
	h := readMatrices(t, "rc-banks5.csv")
	file := readReference(t)
	w := sure(newWindow(h, identity(5)))
	caw := file.BEKK["rc-banks5.csv"]["wishart"]
	e := sure(DPC{}.Estimate(t.Context(), h))
	dpc := &components{axes: newAxes(w, e.Values[0], e.Values[1]), sigma: slices.Clone(w.target)}
	for i, x := range linalg.Split(e.Values[2:], 5) {
		dpc.d = append(dpc.d, Lags{}.newScalar(x[1:], dpc.values[i], x[0]))
	}
	dpc.compose()
	for name, state := range map[string]process{
		"caw":     newDriven(newRecursion(w.target, false).restart(weights{a: caw.A, b1: caw.B}), riesz.Wishart.New(5), 5, false),
		"ewma":    smoothed{newRecursion(w.target, false).restart(weights{a: 0.06, b1: 0.94})},
		"dpc_caw": dpc,
	} {
		mean := make([]float64, 5)
		for _, day := range w.days {
			l := sure(Loss(state.mean().Unpack(5), day.Matrix.Unpack(5)))
			kernel.Axpy(1/float64(len(w.days)), []float64{l.Covariance, l.Variance, l.Correlation, l.MinimumVariance, l.QLIKE}, mean)
			state.observe(day)
		}
		nearLosses(t, name, Losses{mean[0], mean[1], mean[2], mean[3], mean[4]}, decode[referenceLosses](t, file.InSample[name]), 1e-5)
		if name == "dpc_caw" {
			approx.Check(t, "the quasi-likelihood", -mean[4]*float64(len(w.days))/2, file.DPC.Quasi, 1e-2)
		}
	}
}

func TestIntradayPricesGiveTheReferenceMatrices(t *testing.T) {
	prices := sure(files.Read([]string{reference.Path(t, "data/intraday-b3-5min.csv")}, files.Options{Kind: data.Prices})).Panel
	got := sure(Estimator{}.Measure(prices)).Table(1e4)
	want := reference.CSV(t, "data/rc-b3.csv")
	if !slices.Equal(got.Assets, want.Names) || !slices.Equal(got.Dates, want.Dates) {
		t.Fatalf("%d days of %v, want %d of %v", len(got.Dates), got.Assets, len(want.Dates), want.Names)
	}
	for column, values := range want.Columns {
		for day, value := range values {
			approx.Check(t, want.Names[column], got.At(day, column), value, 1e-7*math.Abs(value)+1e-9)
		}
	}
}

package forecast

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ballast/ballast/internal/config/traits"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/sample"
)

func TestOnlyARefusalOfTheLengthBlamesALateListing(t *testing.T) {
	s := source()
	factor := models.Series{Name: "F", Values: make([]float64, len(s.Prices.Dates))}
	factor.Values[15] = math.NaN()
	for _, c := range []struct {
		model   models.Model
		horizon int
		blames  bool
	}{
		{sample.IEWMA{}, 1, true},
		{sample.Historical{}, 5, true},
		{sample.Regression{Regressors: []string{"F"}}, 1, false},
	} {
		spec := Spec{Model: c.model, BuiltIn: traits.BuiltIn(c.model), MinHistory: 5, Factors: []models.Series{factor}}
		_, err := new(Hub).Forecast(t.Context(), Need{NewRoller(spec, s), 17, c.horizon}, []string{"B"})
		text := fmt.Sprint(err)
		namesKey := strings.Contains(text, "min_history")
		namesAsset := strings.Contains(text, "C, listed")
		if err == nil || namesKey != c.blames || namesAsset != c.blames {
			t.Errorf("%T: the refusal is %v", c.model, err)
		}
	}
}

func TestAMaterialCutNamesTheAsset(t *testing.T) {
	for _, c := range []struct {
		model models.Model
		want  string
	}{
		{sample.Historical{}, cutWarning + " (C); a higher min_history"},
		{sample.EWMA{}, ownHistoryWarning + " (C)"},
		{sample.EWMA{Lambda: 0.1}, ""}, // seven bars hold all of its weight
	} {
		r := NewRoller(Spec{Model: c.model, MinHistory: 5}, source())
		if _, err := new(Hub).Forecast(t.Context(), Need{r, 17, 1}, []string{"B"}); err != nil {
			t.Fatal(err)
		}
		for _, warnings := range [][]string{r.Warnings(), r.Treatments()} {
			text := strings.Join(warnings, "\n")
			if !strings.Contains(text, c.want) || c.want == "" && text != "" {
				t.Errorf("%+v: the warnings are %q, want %q", c.model, text, c.want)
			}
		}
	}
}

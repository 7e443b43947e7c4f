package risk_test

import (
	"reflect"
	"testing"

	"github.com/ballast/ballast/risk"
)

func TestContributionsUnderAPointer(t *testing.T) {
	scenarios := risk.Scenarios{Count: 3, Returns: []float64{0.02, -0.01, -0.03, -0.02, 0.04, 0.01}}
	measure := risk.LPM{Order: 2, Fixed: true, Threshold: 0.01}
	weights := []float64{0.6, 0.4}
	want, err := risk.Contribute(measure, scenarios, weights)
	if err != nil {
		t.Fatal(err)
	}
	got, err := risk.Contribute(&measure, scenarios, weights)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v and %v, want %+v", got, err, want)
	}
	if _, err := risk.Contribute((*risk.LPM)(nil), scenarios, weights); err == nil {
		t.Error("a nil pointer was accepted")
	}
}

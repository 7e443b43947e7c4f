package study_test

import (
	"testing"

	"github.com/ballast/ballast/internal/testkit/approx"
	"github.com/ballast/ballast/study"
)

func TestFlowsOfOneDateAddUp(t *testing.T) {
	const text = `
		data = { prices = "doubling.csv" }
		backtest = { capital = 1000, lag = 0, rebalance = "daily", flows_file = "flows.csv" }
		strategy = [{ type = "equal-weight" }]`
	const prices = "date,A\n2024-01-15,1\n2024-01-16,1\n2024-01-17,1\n2024-01-18,2\n2024-01-19,2\n"
	// Each file brings 400 before the price doubles, and 50 after.
	for name, rows := range map[string]string{
		"in and out":   "2024-01-17,500\n2024-01-17,-100\n2024-01-18,50\n",
		"equal":        "2024-01-17,200\n2024-01-17,200\n2024-01-18,50\n",
		"apart":        "2024-01-17,300\n2024-01-18,50\n2024-01-17,100\n",
		"cancelling":   "2024-01-16,70\n2024-01-16,-70\n2024-01-17,400\n2024-01-17,\n2024-01-18,50\n",
		"times of day": "2024-01-17 09:30,500\n2024-01-17 15:00,-100\n2024-01-18 11:00,50\n",
	} {
		path := writeStudy(t, text, "doubling.csv", prices, "flows.csv", "date,amount\n"+rows)
		got := runStudy(t, path, study.Options{})
		approx.Check(t, name, got.Strategies[0].FinalValue, 2*1400+50, 1e-9)
		if warned := got.warns("line 5 has no amount"); warned != (name == "cancelling") {
			t.Errorf("%s: the warnings are %q", name, got.Warnings)
		}
	}
}

func TestFlowsTakeTheDecimalMarkOfTheStudy(t *testing.T) {
	const text = `
		data = { prices = "flat.csv", decimal = "," }
		backtest = { capital = 1000, lag = 0, rebalance = "daily", flows_file = "flows.csv" }
		strategy = [{ type = "equal-weight" }]`
	const prices = "date;A\n2024-01-15;1,5\n2024-01-16;1,5\n2024-01-17;1,5\n2024-01-18;1,5\n"
	path := writeStudy(t, text, "flat.csv", prices, "flows.csv", "Datum;Betrag\n17.01.2024;5.000\n")
	approx.Check(t, "final value", runStudy(t, path, study.Options{}).Strategies[0].FinalValue, 6000, 1e-9)
}

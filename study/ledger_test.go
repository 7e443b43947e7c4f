package study

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ballast/ballast/accounting"
	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/testkit/approx"
)

type stampDuty struct{ Rate float64 }

func (d stampDuty) Cost(t accounting.Trade) float64 { return d.Rate * max(t.Shares, 0) * t.Price }

func init() {
	RegisterCost("stamp-duty", func(d stampDuty) (accounting.Cost, error) { return d, nil })
}

var ledgerFiles = map[string]string{
	"flat.csv":   "date,A,B\n2023-12-31,10,20\n2024-01-31,10,20\n2024-02-29,10,20\n2024-03-31,10,20\n",
	"moving.csv": "date,A,B\n2023-12-31,10,20\n2024-01-31,20,20\n2024-02-29,10,20\n2024-03-31,10,20\n",
	"ends.csv":   "date,A,B\n2023-12-31,10,20\n2024-01-31,11,\n2024-02-29,11,\n2024-03-31,11,\n",
	"rated.csv":  "date,A,B,BILL\n2023-12-31,10,20,100\n2024-01-31,10,20,101\n2024-02-29,10,20,103\n2024-03-31,10,20,104\n",
	"bills.csv":  "date,BILL\n2023-12-31,100\n2024-01-31,101\n2024-02-29,103\n2024-03-31,104\n",
	"days.csv":   "date,A\n2024-01-30,1\n2024-01-31,1\n2024-02-01,1\n2024-02-02,1\n2024-02-05,1\n2024-03-01,1\n2024-03-04,1\n",
	"A.csv": "Date,Open,High,Low,Close,Volume\n2023-12-31,10,20,8,10,10000\n2024-01-31,8,20,8,10,10000\n" +
		"2024-02-29,10,20,8,10,10000\n2024-03-31,10,20,8,10,10000\n",
	"raw/A.csv": "date,close,adjClose,divCash,splitFactor\n2023-12-31,100,49,0,1\n2024-01-31,49,49,1,2\n" +
		"2024-02-29,98,98,0,1\n2024-03-31,98,98,0,1\n",
	"members.csv": "date,A,B\n2023-12-31,0,1\n2024-01-31,1,1\n2024-02-29,1,1\n2024-03-31,1,1\n",
	"flows.csv":   "date,amount\n2024-01-15,300\n2024-02-29,-100\n",
	"weights.csv": "date,B,A\n2023-12-31,,1\n2024-01-20,0.5,0.5\n",
	"levered.csv": "date,A\n2023-12-31,2\n",
	"short.csv":   "date,A\n2023-12-31,-0.5\n",
	"typo.csv":    "date,A,Z\n2023-12-31,0.5,0.5\n",
	"zoned.csv":   "date,A\n2023-05-30 00:00:00+02:00,1\n2023-05-31 00:00:00+02:00,2\n2023-06-01 00:00:00+02:00,1\n",
	"plain.csv":   "date,B\n2023-05-30,1\n2023-05-31,1\n2023-06-01,1\n",
}

// ledgerStudy is written as its [data], [backtest], [costs] and [[strategy]] keys. It starts with
// 1000 and, unless it says otherwise, holds 1/N of flat.csv without lag.
type ledgerStudy struct{ data, backtest, costs, strategy string }

func (l ledgerStudy) load(t *testing.T) (*Study, error) {
	t.Helper()
	withDefault := func(keys, key, value string) string {
		if strings.Contains(keys, key+" = ") {
			return keys
		}
		return keys + "\n" + key + " = " + value
	}
	text := "[backtest]\n" + withDefault(withDefault(l.backtest, "lag", "0"), "capital", "1000") + "\n[costs]\n" + l.costs +
		"\n[data]\n" + withDefault(l.data, "prices", `"flat.csv"`) + "\n[[strategy]]\n" + withDefault(l.strategy, "type", `"equal-weight"`)
	dir := t.TempDir()
	write := func(name, content string) {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	write("study.toml", text)
	for name, content := range ledgerFiles {
		if strings.Contains(text, `"`+name) {
			write(name, content)
		}
	}
	return Load(filepath.Join(dir, "study.toml"))
}

func (l ledgerStudy) run(t *testing.T) *backtest.Result {
	t.Helper()
	s, err := l.load(t)
	if err != nil {
		t.Fatal(err)
	}
	lineup, err := s.newLineup(t.Context(), s.inputs.market)
	if err != nil {
		t.Fatal(err)
	}
	r, err := backtest.Run(t.Context(), lineup.market, s.config, lineup.entries...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func holding(weights string) string { return "type = \"fixed\"\nweights = { " + weights + " }" }

func TestLedgerKeysReachTheBooks(t *testing.T) {
	const once, moving = `rebalance = "once"`, `prices = "moving.csv"`
	for name, tt := range map[string]struct {
		study ledgerStudy
		final float64
	}{
		"bps":               {ledgerStudy{costs: "bps = 100"}, 1000 / 1.01},
		"per_trade":         {ledgerStudy{costs: "per_trade = 5"}, 990},
		"per_share":         {ledgerStudy{costs: "per_share = 0.1", strategy: holding("A = 1")}, 1000 / 1.01},
		"per_share_minimum": {ledgerStudy{costs: "per_share = 0.001\nper_share_minimum = 2"}, 996},
		"half_spread_bps":   {ledgerStudy{costs: "half_spread_bps = 50\nbps = 50"}, 1000 / 1.01},
		"impact":            {ledgerStudy{`prices = "A.csv"`, "capital = 1004", "impact = 2\nimpact_volatility = 0.02", ""}, 1000},
		"custom":            {ledgerStudy{costs: `custom = [{ type = "stamp-duty", rate = 0.25 }]`}, 800},
		"by name":           {ledgerStudy{costs: "per_trade = 5\nasset.B = { per_trade = 1 }"}, 994},
		"by name inherits":  {ledgerStudy{costs: "per_trade = 5\nasset.B = { per_share_minimum = 1 }"}, 989},
		"management_fee":    {ledgerStudy{costs: "management_fee = 0.12"}, 1000 * 0.99 * 0.99 * 0.99},
		"borrow_spread":     {ledgerStudy{"", once, "borrow_spread = 0.12", holding("A = 2")}, 2000 - 1000*1.01*1.01*1.01},
		"short_fee":         {ledgerStudy{"", once, "short_fee = 0.12\nasset.B.short_fee = 0.24", holding("A = -0.5, B = -0.5")}, 955},

		"risk_free":         {ledgerStudy{"risk_free = 0.1", once, "", holding("A = 0.5")}, 500 + 500*math.Pow(1.1, 0.25)},
		"cash_rate of zero": {ledgerStudy{"risk_free = 0.1", "cash_rate = 0", "", holding("A = 0.5")}, 1000},
		"cash_rate_file": {ledgerStudy{"", once + "\ncash_rate_file = \"bills.csv\"\ncash_rate_quote = \"index\"",
			"", holding("A = 0.5")}, 1020},
		"cash_rate column":   {ledgerStudy{`prices = "rated.csv"`, once + "\ncash_rate = \"BILL\"", "", holding("A = 0.5")}, 1020},
		"a rate is no asset": {ledgerStudy{data: `prices = "rated.csv"`, backtest: `cash_rate = "BILL"`}, 1000},

		"lots":      {ledgerStudy{"", "lots = { A = 100 }", "per_trade = 5", ""}, 995},
		"min_trade": {ledgerStudy{data: moving, backtest: "min_trade = 300"}, 1000},
		"max_gross": {ledgerStudy{moving, "max_gross = 1.5", "per_trade = 5", "type = \"weights-file\"\nfile = \"levered.csv\""}, 1000},
		"long_only": {ledgerStudy{moving, "long_only = true", "per_trade = 5", "type = \"weights-file\"\nfile = \"short.csv\""}, 1000},

		"rebalanced":          {ledgerStudy{data: moving}, 1125},
		"drift_band":          {ledgerStudy{data: moving, backtest: "drift_band = 0.2"}, 1000},
		"a strategy's band":   {ledgerStudy{moving, "drift_band = 0.2", "", "drift_band = 0.1"}, 1125},
		"fill at the open":    {ledgerStudy{data: `prices = "A.csv"`, backtest: "fill = \"open\"\nlag = 1"}, 1250},
		"delisting_return":    {ledgerStudy{data: `prices = "ends.csv"`, backtest: "stale_bars = 2\ndelisting_return = -1"}, 550},
		"membership":          {ledgerStudy{data: moving + "\nmembership = \"members.csv\""}, 750},
		"dividends reinvest":  {ledgerStudy{data: "prices = \"raw/A.csv\"\nraw = true", backtest: once}, 2000},
		"dividends in cash":   {ledgerStudy{data: "prices = \"raw/A.csv\"\nraw = true", backtest: once + "\ndividends = \"cash\""}, 1980},
		"flows":               {ledgerStudy{backtest: `flows = [{ date = 2024-01-02, amount = 50 }, { every = "monthly", amount = -1, from = 2024-02-01 }]`}, 1048},
		"flows_file":          {ledgerStudy{backtest: `flows_file = "flows.csv"`}, 1200},
		"weights-file":        {ledgerStudy{moving, `rebalance = "yearly"`, "", "type = \"weights-file\"\nfile = \"weights.csv\""}, 1500},
		"weights-file, once":  {ledgerStudy{moving, "", "", "type = \"weights-file\"\nfile = \"weights.csv\"\n" + once}, 1000},
		"weights-file, wider": {ledgerStudy{moving, "max_gross = 0.9", "", "type = \"weights-file\"\nfile = \"weights.csv\""}, 1000},
	} {
		t.Run(name, func(t *testing.T) {
			track := tt.study.run(t).Tracks[0]
			if got := track.Equity[len(track.Equity)-1]; !approx.Equal(got, tt.final, 1e-9) {
				t.Errorf("final equity %.12g, want %.12g; events %v", got, tt.final, track.Events)
			}
		})
	}
}

func TestLotKeyRoundsPositions(t *testing.T) {
	if fills := (ledgerStudy{backtest: "lot = 15\nlots = { B = 10 }"}).run(t).Tracks[0].Fills; fills[0].Shares != 45 ||
		fills[1].Shares != 20 {
		t.Errorf("fills %v, want 45 and 20 shares", fills)
	}
}

func TestScheduleKeys(t *testing.T) {
	for _, tt := range []struct {
		backtest, strategy string
		want               []int
	}{
		{"", "", []int{1, 4}},
		{`enter = "at-once"`, "", []int{0, 1, 4}},
		{`rebalance_on = "first"`, "", []int{2, 5}},
		{`rebalance_on = "first"`, `rebalance = "weekly"`, []int{4, 5}},
		{`rebalance_on = "first"`, `rebalance = 3`, []int{0, 3}},
		{`rebalance = "weekly"`, "", []int{3, 4, 5}},
		{"rebalance = 2\nstart = 2024-01-31", "", []int{1, 3, 5}},
		{"rebalance = [2024-01-30, 2024-02-03]", "", []int{0, 4}},
		{`rebalance = "once"`, "", []int{0}},
		{"", "rebalance = \"daily\"\nname = \"own\"\ntype = \"equal-weight\"\n[[strategy]]\ntype = \"equal-weight\"", []int{1, 2, 3, 4, 5}},
	} {
		var bars []int
		for _, d := range (ledgerStudy{`prices = "days.csv"`, tt.backtest, "", tt.strategy}).run(t).Tracks[0].Decisions {
			bars = append(bars, d.Bar)
		}
		if !slices.Equal(bars, tt.want) {
			t.Errorf("%q, %q: decisions on %v, want %v", tt.backtest, tt.strategy, bars, tt.want)
		}
	}
}

func TestBadLedgerKeysNameTheirLine(t *testing.T) {
	for want, study := range map[string]ledgerStudy{
		":2: backtest.capital: it must be positive":         {backtest: "capital = 0"},
		":2: backtest.lag: orders cannot":                   {backtest: "lag = -1"},
		":2: backtest.fill: the data has no opening":        {backtest: "fill = \"open\"\nlag = 1"},
		":2: backtest.dividends: the data has no dividends": {backtest: `dividends = "cash"`},
		`did you mean "monthly"`:                            {backtest: `rebalance = "montly"`},
		":2: backtest.rebalance: the list is empty":         {backtest: "rebalance = []"},
		":3: backtest.rebalance_on: it needs a period":      {backtest: "rebalance = 5\nrebalance_on = \"first\""},
		":2: backtest.drift_band: 5 would be 500%":          {backtest: "drift_band = 5"},
		`:2: backtest.lots.Z: unknown asset`:                {backtest: "lots = { Z = 1 }"},
		":2: backtest.flows: write { date":                  {backtest: "flows = [{ amount = 5 }]"},
		":2: backtest.flows_file: ":                         {backtest: `flows_file = "flat.csv"`},
		":6: costs.bps: -5 is negative":                     {costs: "bps = -5"},
		":6: costs.management_fee: 2 would be 200%":         {costs: "management_fee = 2"},
		":6: costs.impact: the data has no volumes":         {costs: "impact = 1"},
		":6: costs.asset.Z: unknown asset":                  {costs: "asset.Z.bps = 1"},
		":6: costs.asset.A.management_fee: unknown key":     {costs: "asset.A.management_fee = 0.01"},
		`did you mean "stamp-duty"`:                         {costs: `custom = [{ type = "stamp-dut" }]`},
		`:6: costs.custom.rat: unknown key`:                 {costs: `custom = [{ type = "stamp-duty", rat = 1 }]`},
		`typo.csv: unknown asset "Z"`:                       {strategy: "type = \"weights-file\"\nfile = \"typo.csv\""},
		"command: no program":                               {strategy: `type = "exec"`},
	} {
		if _, err := study.load(t); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v does not say %q", err, want)
		}
	}
}

func TestWeightsFileIsAmongTheSources(t *testing.T) {
	s, err := ledgerStudy{strategy: "type = \"weights-file\"\nfile = \"weights.csv\""}.load(t)
	if err != nil {
		t.Fatal(err)
	}
	if sources := s.inputs.provenance().Sources; len(sources) != 2 || sources[1].Path != "weights.csv" {
		t.Errorf("sources %v", sources)
	}
}

func TestPriceFilesInDifferentTimeZonesLineUp(t *testing.T) {
	r := ledgerStudy{data: `prices = ["zoned.csv", "plain.csv"]`, backtest: "rebalance = 1"}.run(t)
	if got := r.Tracks[0].Equity; !slices.Equal(got, []float64{1000, 1500, 1125}) || r.Dates[0].Day() != 30 {
		t.Errorf("equity %v on %v", got, r.Dates)
	}
}

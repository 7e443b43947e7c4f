package randomstudy

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const testLevel = 0.05

// valueOf is NaN for an undefined figure.
func valueOf(figure *float64) float64 {
	if figure == nil {
		return math.NaN()
	}
	return *figure
}

func differRelatively(what string, got, want float64) error {
	return differ(what, got, want, bookTolerance*max(1, math.Abs(want)))
}

// checkFigures recomputes the time-weighted returns, and the figures that rest on them.
func checkFigures(a *account) error {
	if a.NeverDecided || a.Ruined || a.Emptied != "" {
		return errInapplicable
	}
	wealth, peak, drawdown := 1.0, 1.0, 0.0
	var excess []float64
	before := a.capital() + a.ledger[0].number("flows")
	if withdrawn := -a.ledger[0].number("flows"); withdrawn > 0 { // it leaves after the opening purchase
		before = a.capital() * a.equity[0] / (a.equity[0] + withdrawn)
	}
	for row := 1; row < len(a.ledger); row++ {
		l := a.ledger[row]
		earned := l.number("return")
		if withdrawn := -l.number("flows"); withdrawn >= 0 {
			want := (a.equity[row]+withdrawn)/before - 1
			if err := differRelatively("the return of "+l.text("date"), earned, want); err != nil {
				return err
			}
		}
		before = a.equity[row]
		wealth *= 1 + earned
		peak = max(peak, wealth)
		drawdown = max(drawdown, 1-wealth/peak)
		excess = append(excess, earned-l.number("risk_free"))
	}
	if a.Observations == 0 {
		return errInapplicable
	}
	err := differRelatively("total_return", valueOf(a.TotalReturn), wealth-1)
	if a.Observations != len(excess) {
		return err
	}
	mean, deviation := meanAndDeviation(excess)
	if deviation > 1e-7 {
		err = cmp.Or(err, differRelatively("sharpe", valueOf(a.Sharpe), mean/deviation*math.Sqrt(a.PeriodsPerYear)))
	}
	return cmp.Or(err, differRelatively("max_drawdown", valueOf(a.MaxDrawdown), drawdown))
}

func meanAndDeviation(values []float64) (mean, deviation float64) {
	for _, value := range values {
		mean += value / float64(len(values))
	}
	for _, value := range values {
		deviation += (value - mean) * (value - mean) / float64(len(values)-1)
	}
	return mean, math.Sqrt(deviation)
}

func checkExceedances(a *account) error {
	if a.Coverage.Observations == 0 {
		return errInapplicable
	}
	for _, t := range a.Coverage.Tails {
		level := strconv.FormatFloat(t.Level, 'g', -1, 64)
		tested := a.forecasts.where(func(l line) bool { return l.text("return") != "" && l.text("var_"+level) != "" })
		beyond := tested.where(func(l line) bool { return l.number("return") < l.number("var_"+level) })
		if len(tested) != a.Coverage.Observations || len(beyond) != t.Exceedances {
			return fmt.Errorf("the %s VaR has %d exceedances in %d bars, but forecasts.csv has %d in %d",
				level, t.Exceedances, a.Coverage.Observations, len(beyond), len(tested))
		}
		for _, l := range tested {
			err := outside("ES on "+l.text("date"), l.number("es_"+level), math.Inf(-1), l.number("var_"+level))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func checkOwnLag(o *outcome) error {
	var record struct {
		Lags       []int
		Strategies []struct {
			ByLag []struct{ Sharpe json.RawMessage } `json:"by_lag"`
		}
	}
	text, err := os.ReadFile(filepath.Join(o.folder(), "record.json"))
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, &record); err != nil {
		return err
	}
	own := slices.Index(record.Lags, int(o.backtest().numberOr("lag", 1)))
	result := errInapplicable
	for i, f := range o.results.Strategies {
		if f.Sharpe == nil || f.Ruined {
			continue
		}
		replayed, err := strconv.ParseFloat(string(record.Strategies[i].ByLag[own].Sharpe), 64)
		if err := cmp.Or(err, differRelatively(f.Name+"'s replayed Sharpe ratio", replayed, *f.Sharpe)); err != nil {
			return err
		}
		result = nil
	}
	return result
}

var (
	leadSentence = regexp.MustCompile(
		`^(?:The benchmark, )?(S\d|STRAY),? (?:led|had|alone).*?a Sharpe ratio of (\S+?)[.,]?(?: |$)`)
	marginSentence = regexp.MustCompile(
		`^The margin of (\S+) by which (S\d|STRAY) leads (S\d|STRAY).*?(could be luck|is significant)`)
	aloneSentence = regexp.MustCompile(
		`^The Sharpe ratio (cannot be told from|is significantly above|is significantly below)`)
	breakEvenSentence = regexp.MustCompile(
		`The lead of (S\d|STRAY) over (S\d|STRAY|cash) vanishes at a cost of (\S+) bp`)
	heldSentence = regexp.MustCompile(`The (\S+)% VaR held(?: for (?:all \d+|both) strategies)?\.`)
)

func (o *outcome) figuresOf(name string) figures {
	all := o.results.Strategies
	return all[slices.IndexFunc(all, func(f figures) bool { return f.Name == name })]
}

// misprinted returns an error unless a text is a figure, rounded to its last digit.
func misprinted(what, text string, figure float64) error {
	printed, err := strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64)
	_, decimals, _ := strings.Cut(text, ".")
	tolerance := 0.5001 * math.Pow(10, -float64(len(decimals)))
	if strings.Contains(text, "e") {
		tolerance = 0.05 * math.Abs(figure)
	}
	return cmp.Or(err, differ(what, printed, figure, tolerance))
}

func checkVerdict(o *outcome) error {
	if !slices.ContainsFunc(o.results.Strategies, func(f figures) bool { return f.RankedSharpe != nil }) {
		return errInapplicable
	}
	verdict := o.results.Verdict
	err := cmp.Or(o.checkLead(verdict[0]), o.checkLuck(verdict[1]), o.checkBreakEven(verdict[2]),
		o.checkHeld(verdict[len(verdict)-1]), o.checkSummary())
	if err != nil {
		return fmt.Errorf("%w, in %q", err, verdict)
	}
	return nil
}

func (o *outcome) checkLead(sentence string) error {
	match := leadSentence.FindStringSubmatch(sentence)
	if match == nil {
		return fmt.Errorf("no leader is named")
	}
	leader := o.figuresOf(match[1])
	if leader.Ruined || leader.NeverDecided {
		return fmt.Errorf("%s leads without a result", leader.Name)
	}
	for _, f := range o.results.Strategies {
		if valueOf(f.RankedSharpe) > valueOf(leader.RankedSharpe)+1e-6 {
			return fmt.Errorf("%s has a higher Sharpe ratio than the leader", f.Name)
		}
	}
	if free := leader.TradingCosts+leader.Fees == 0; !free && strings.Contains(sentence, "no costs charged") {
		return fmt.Errorf("%s was charged costs", leader.Name)
	}
	return misprinted("the leader's Sharpe ratio", match[2], valueOf(leader.RankedSharpe))
}

func (o *outcome) checkLuck(sentence string) error {
	if match := aloneSentence.FindStringSubmatch(sentence); match != nil {
		f := o.results.Strategies[0]
		above, below := strings.HasSuffix(match[1], "above"), strings.HasSuffix(match[1], "below")
		if above != (valueOf(f.SharpeLow) > 0) || below != (valueOf(f.SharpeHigh) < 0) {
			return fmt.Errorf("the interval is %g to %g", valueOf(f.SharpeLow), valueOf(f.SharpeHigh))
		}
		return nil
	}
	match := marginSentence.FindStringSubmatch(sentence)
	if match == nil && strings.Contains(sentence, "cannot be tested") {
		return nil
	}
	if match == nil {
		return fmt.Errorf("nothing is said of luck")
	}
	challenger, sign := o.figuresOf(match[2]), 1.0
	if challenger.Name == o.results.Benchmark {
		challenger, sign = o.figuresOf(match[3]), -1
	}
	if significant := valueOf(challenger.Holm) < testLevel; significant != (match[4] == "is significant") {
		return fmt.Errorf("the corrected p-value is %g", valueOf(challenger.Holm))
	}
	return misprinted("the margin", match[1], sign*valueOf(challenger.SharpeDifference))
}

func (o *outcome) checkBreakEven(sentence string) error {
	match := breakEvenSentence.FindStringSubmatch(sentence)
	if match == nil {
		return nil
	}
	cost := o.figuresOf(match[1]).BreakEven
	if match[2] == "cash" {
		cost = o.figuresOf(match[1]).BreakEvenCash
	}
	return misprinted("the break-even cost", match[3], valueOf(cost))
}

// checkHeld tests that a VaR which is said to have held for all was rejected for none.
func (o *outcome) checkHeld(sentence string) error {
	for _, match := range heldSentence.FindAllStringSubmatch(sentence, -1) {
		for _, f := range o.results.Strategies {
			for _, t := range f.Coverage.Tails {
				rejected := valueOf(t.Kupiec.PValue) < testLevel || valueOf(t.Conditional.PValue) < testLevel
				if rejected && fmt.Sprintf("%.4g", 100*(1-t.Level)) == match[1] {
					return fmt.Errorf("the tests reject the %s%% VaR of %s", match[1], f.Name)
				}
			}
		}
	}
	return nil
}

func (o *outcome) checkSummary() error {
	summary, err := readSheet(filepath.Join(o.folder(), "tables", "summary.csv"), o.market.zone)
	if err != nil {
		return err
	}
	for _, l := range summary {
		f := o.figuresOf(l.text("Strategy"))
		for column, figure := range map[string]*float64{
			"Growth": f.CAGR, "Volatility": f.Volatility, "Sharpe": f.Sharpe, "Max drawdown": f.MaxDrawdown,
		} {
			withheld := slices.Contains(l.header, "Notes") && strings.Contains(l.text("Notes"), "too large to mean")
			if l.text(column) != "" || figure != nil && !withheld {
				what := column + " of " + f.Name + " in the summary"
				err = cmp.Or(err, differRelatively(what, l.number(column), valueOf(figure)))
			}
		}
	}
	return err
}

// unprintable returns the surroundings of a NaN, an infinity, a failed format or a panic, or "".
func unprintable(text []byte) string {
	for _, mark := range []string{"NaN", "+Inf", "-Inf", "%!", "<nil>", "panic", "runtime error"} {
		if at := bytes.Index(text, []byte(mark)); at >= 0 {
			return string(text[max(at-100, 0):min(at+60, len(text))])
		}
	}
	return ""
}

// withoutEchoes drops what is no result: the study's own open bounds, and the page's program.
func withoutEchoes(page []byte) []byte {
	for _, bound := range []string{`"-Inf"`, `"+Inf"`, "&#34;-Inf&#34;", "&#34;+Inf&#34;"} {
		page = bytes.ReplaceAll(page, []byte(bound), nil)
	}
	start, end := bytes.LastIndex(page, []byte("<script>")), bytes.LastIndex(page, []byte("</script>"))
	if start < 0 || end < start {
		return page
	}
	return slices.Concat(page[:start], page[end:])
}

func checkPrinted(o *outcome) error {
	var terminal bytes.Buffer
	if err := o.report.WriteTable(&terminal); err != nil {
		return err
	}
	texts, err := readFolder(o.folder())
	if err != nil {
		return err
	}
	texts["the terminal"] = terminal.Bytes()
	for name, text := range texts {
		if slices.Contains([]string{".parquet", ".pdf", ".png"}, filepath.Ext(name)) {
			continue
		}
		if found := unprintable(withoutEchoes(text)); found != "" {
			return fmt.Errorf("%s has %q", name, found)
		}
	}
	return nil
}

func readFolder(dir string) (map[string][]byte, error) {
	contents := map[string][]byte{}
	folder := os.DirFS(dir)
	err := fs.WalkDir(folder, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			contents[path], err = fs.ReadFile(folder, path)
		}
		return err
	})
	return contents, err
}

// checkAttribution sums the parts of the difference from the benchmark.
func checkAttribution(a *account) error {
	e := a.Attribution
	if e == nil {
		return errInapplicable
	}
	tolerance := 1e-10 * max(1, math.Abs(e.Return))
	err := differ("the sum of the effects", e.Sectors+e.Cash+e.Trading+e.Costs+e.Fees, e.Difference, tolerance)
	if a.isComparedWithIndex() {
		return err // it has no holdings by which to split the sectors' effect
	}
	split := valueOf(e.Allocation) + valueOf(e.Selection)
	return cmp.Or(err, differ("allocation plus selection", split, e.Sectors, tolerance))
}

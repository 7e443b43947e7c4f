package report

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ballast/ballast/internal/render/cell"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/sweep/store"
	"github.com/ballast/ballast/internal/store/folder"
)

const drawsName = "draws.csv"

// Write implements Analysis.
func (r *resampled) Write(s *store.Store, formats []string) (err error) {
	files := []folder.File{{Path: resultsName, Write: r.WriteJSON}, {Path: drawsName, Write: r.writeDraws}}
	r.notices, err = publish(s, r.page(), formats, files, r.writeCSV)
	return err
}

// WriteTable implements Analysis.
func (r *resampled) WriteTable(w io.Writer) error {
	return writeTerminal(w, r.winsTable(), r.findings())
}

func (r *resampled) writeDraws(w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{"draw", "start", "to", "assets"}) // Error reports any failure
	for draw, s := range r.plan.Resampling.Samples {
		_ = out.Write([]string{strconv.Itoa(draw + 1), s.Start, s.To, spellList(s.Assets)})
	}
	out.Flush()
	return out.Error()
}

// spellList writes names as a list that is both TOML and JSON.
func spellList(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		text, _ := json.Marshal(name) // text always has a JSON form
		quoted[i] = string(text)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

// versusNames head the columns of versusFields.
var versusNames = []string{
	"certainty_equivalent", "switching_fee", "sharpe_gap", "cagr_gap", "volatility_gap", "max_drawdown_gap",
}

func versusFields(v *store.Versus) []string {
	return numberFields(v.CertaintyEquivalent.Value, v.SwitchingFee.Value, v.Sharpe.Value, v.CAGR.Value,
		v.Volatility.Value, v.MaxDrawdown.Value)
}

func (r *resampled) writeCSV(w io.Writer) error {
	p := r.plan
	out := csv.NewWriter(w)
	figures := slices.Concat([]string{"first_date", "last_date"}, figureNames, versusNames)
	_ = out.Write(slices.Concat(settingNames(p.Axes), []string{"strategy"}, figures, []string{"error"}))
	for number, c := range r.cells {
		sample := p.Resampling.Samples[p.Axes.DrawOf(number)]
		dates := []string{sample.FirstDate, sample.LastDate}
		write := func(name string, known []string, cause string) {
			fields := make([]string, len(figures))
			copy(fields, known)
			_ = out.Write(slices.Concat(settingFields(p.Axes, number), []string{cell.Escape(name)}, fields,
				[]string{cell.Escape(table.OneLine(cause))})) // Error reports any failure
		}
		for i, name := range p.Strategies {
			var o store.Outcome
			if c.Failure == "" {
				o = c.Outcomes[i]
			}
			cause := cmp.Or(c.Failure, o.Failure)
			if cause != "" {
				write(name, nil, cause)
				continue
			}
			if o.Ruined {
				o.Sharpe = lacking(ruinedReason)
			}
			write(name, slices.Concat(dates, figureFields(o.Figures), versusFields(o.Versus)), "")
		}
		if x := c.Index; x != nil {
			none := math.NaN() // an index has no ledger here
			own := numberFields(none, none, x.CAGR.Value, x.Volatility.Value, x.Sharpe.Value, x.MaxDrawdown.Value,
				none, none, x.CertaintyEquivalent.Value)
			write(p.Benchmark, slices.Concat(dates, own), "")
		}
	}
	out.Flush()
	return out.Error()
}

// resampledResults is results.json.
type resampledResults struct {
	resultsHead
	Benchmark   string            `json:"benchmark"`
	Aversion    float64           `json:"aversion"`
	Verdict     []string          `json:"verdict"`
	Comparisons []pairingResults  `json:"comparisons"`
	Resample    *store.Resampling `json:"resample"`
	Failures    []failureResults  `json:"failures"`
	Warnings    []string          `json:"warnings"`
	Treatments  []string          `json:"treatments,omitempty"`
}

type pairingResults struct {
	Strategy string `json:"strategy"`
	// Values are those of the axes after the draws'.
	Values       []string `json:"values"`
	Failed       int      `json:"failed"`
	Ruined       int      `json:"ruined"`
	FellBack     int      `json:"fell_back"`
	Sharpe       tally    `json:"sharpe"`
	CAGR         tally    `json:"cagr"`
	Volatility   tally    `json:"volatility"`
	MaxDrawdown  tally    `json:"max_drawdown"`
	SwitchingFee tally    `json:"switching_fee"`
}

// WriteJSON implements Analysis.
func (r *resampled) WriteJSON(w io.Writer) error {
	p := r.plan
	all := resampledResults{
		resultsHead: headOf(p),
		Benchmark:   p.Benchmark,
		Aversion:    p.Aversion,
		Comparisons: []pairingResults{},
		Resample:    p.Resampling,
		Failures:    listFailures(p.Axes, r.failures),
		Warnings:    append([]string{}, r.warnings...),
		Treatments:  r.treatments,
	}
	for _, finding := range r.findings() {
		all.Verdict = append(all.Verdict, finding.Plain())
	}
	for _, pair := range r.pairings {
		t := pair.tallies
		all.Comparisons = append(all.Comparisons, pairingResults{
			Strategy:     p.Strategies[pair.strategy],
			Values:       r.settings.Settings(pair.setting),
			Failed:       pair.failed,
			Ruined:       pair.ruined,
			FellBack:     pair.fellBack,
			Sharpe:       t[bySharpe],
			CAGR:         t[byGrowth],
			Volatility:   t[byVolatility],
			MaxDrawdown:  t[byDrawdown],
			SwitchingFee: t[byFee],
		})
	}
	return jsonout.Write(w, all)
}

package reports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/reports/internal/attribution"
	"github.com/ballast/ballast/risk/performance"
)

// sectorsRecord holds what took the market to sum by sector.
type sectorsRecord struct {
	// Names ascend, and Of holds each asset's place among them.
	Names []string `json:"names"`
	Of    []int    `json:"of"`
	// Strategies has an element for each but an index.
	Strategies []sectorRecord `json:"strategies"`
}

type sectorRecord struct {
	// Weights holds each sector's mean over the bars that the strategy lived.
	Weights []float64 `json:"weights"`
	// Attribution covers the returns from row First of the equity to row Last. The benchmark has none.
	Attribution *attribution.Linked `json:"attribution,omitempty"`
	First       int                 `json:"first"`
	Last        int                 `json:"last"`
}

func (in Input) validateSectors() error {
	if in.Sectors != nil && (len(in.Sectors) != len(in.Result.Assets) || slices.Contains(in.Sectors, "")) {
		return fmt.Errorf("the sectors need a name for each of the %d assets", len(in.Result.Assets))
	}
	return nil
}

// emptyAttributionTable returns nil for a run without sectors, whose folder has no such file.
func (r *record) emptyAttributionTable() *frame {
	if r.Sectors == nil {
		return nil
	}
	return newFrame("attribution", []string{"strategy"},
		"difference", "sectors", "allocation", "selection", "cash", "trading_at_open", "costs", "fees")
}

func newSectorsRecord(ofAssets []string) *sectorsRecord {
	var names []string
	for _, name := range ofAssets {
		names = append(names, table.OneLine(name))
	}
	s := &sectorsRecord{Names: slices.Compact(slices.Sorted(slices.Values(names)))}
	places := lists.Places(s.Names)
	for _, name := range names {
		s.Of = append(s.Of, places[name])
	}
	return s
}

// addSectors records each strategy's weights by sector, and its attribution against the benchmark.
// The index is nil unless it is that benchmark.
func (r *Run) addSectors(ctx context.Context, in Input, benchmark int, index *indexAccount) error {
	if in.Sectors == nil {
		return nil
	}
	stored := newSectorsRecord(in.Sectors)
	tracks := in.Result.Tracks
	r.record.Sectors = stored
	r.attribution = r.record.emptyAttributionTable()
	universe := attribution.Universe{Market: in.Market, SectorOf: stored.Of, Sectors: len(stored.Names)}
	periods := make([][]attribution.Period, len(r.record.Strategies))
	err := parallel.For(ctx, in.Workers, len(tracks), func(i int) error {
		periods[i] = universe.Periods(in.Result, &tracks[i])
		return nil
	})
	if err != nil {
		return err
	}
	var rows []int // those on which the benchmark has a value
	if index == nil {
		rows = lists.Indices(lastRow(&tracks[benchmark]) + 1)
	} else {
		rows = index.comparedRows()
		periods[benchmark] = attribution.IndexPeriods(index.track().Returns, rows)
	}
	for i := range tracks {
		s := sectorRecord{Weights: stored.meanWeights(&tracks[i])}
		lived, _ := slices.BinarySearch(rows, lastRow(&tracks[i])+1)
		shared := rows[:lived]
		if len(shared) > 0 {
			s.First, s.Last = shared[0], shared[len(shared)-1]
		}
		if i != benchmark && s.Last > s.First {
			s.Attribution = r.link(i, periods[i], periods[benchmark], shared)
		}
		stored.Strategies = append(stored.Strategies, s)
	}
	return nil
}

// lastRow is the row on which withdrawals emptied an account, or else its last.
func lastRow(track *backtest.Track) int {
	if row := observed.Emptied(track.Equity, track.Returns); row >= 0 {
		return row
	}
	return len(track.Returns)
}

// meanWeights averages over the closes on which there was any equity.
func (s *sectorsRecord) meanWeights(track *backtest.Track) []float64 {
	rows := slices.IndexFunc(track.Equity, func(equity float64) bool { return equity <= 0 })
	if rows < 0 {
		rows = len(track.Equity)
	}
	means := make([]float64, len(s.Names))
	for held := range slices.Chunk(track.Weights[:rows*len(s.Of)], len(s.Of)) {
		for sector, weight := range s.sum(held) {
			means[sector] += weight / float64(rows)
		}
	}
	return means
}

// sum adds up a value of each asset by sector.
func (s *sectorsRecord) sum(byAsset []float64) []float64 {
	sums := make([]float64, len(s.Names))
	for asset, value := range byAsset {
		sums[s.Of[asset]] += value
	}
	return sums
}

// link attributes a strategy's returns from the first to the last of the rows that it shares with the benchmark,
// and tabulates the effects so far on up to mostSnapshots of them.
func (r *Run) link(i int, own, benchmark []attribution.Period, shared []int) *attribution.Linked {
	linked := new(attribution.Linked)
	next := shared[0] + 1
	if shared[0] == 0 {
		next = 0 // the opening trade is a period of its own
	}
	last := len(shared) - 1
	stride := last/mostSnapshots + 1
	for k, row := range shared {
		for ; next <= row; next++ {
			linked.Add(own[next], benchmark[next])
		}
		if k%stride != 0 && k != last {
			continue
		}
		all := linked.AllSectors()
		allocation, selection := r.splitOf(all)
		r.attribution.add(r.equity.dates[row], []string{r.record.Strategies[i].Name},
			linked.Return-linked.BenchmarkReturn, all.Total(), allocation.Value, selection.Value,
			linked.Cash, linked.Trading, linked.Costs, linked.Fees)
	}
	return linked
}

// splitOf returns the two effects, which are known only against a benchmark with holdings.
func (r *Run) splitOf(e attribution.SectorEffect) (allocation, selection performance.Figure) {
	if r.record.countPortfolios() < len(r.record.Strategies) {
		none := lacking("the holdings of an index are unknown")
		return none, none
	}
	return performance.Figure{Value: e.Allocation}, performance.Figure{Value: e.Selection}
}

// checkSectors makes sure that the sectors which were read fit the run.
func (r *record) checkSectors(bars int) error {
	s := r.Sectors
	if s == nil {
		return nil
	}
	unnamed := func(sector int) bool { return sector < 0 || sector >= len(s.Names) }
	unfit := func(own sectorRecord) bool {
		if len(own.Weights) != len(s.Names) {
			return true
		}
		inside := 0 <= own.First && own.First <= own.Last && own.Last < bars
		return own.Attribution != nil && (len(own.Attribution.Sectors) != len(s.Names) || !inside)
	}
	if len(s.Of) != len(r.Assets) || len(s.Strategies) != r.countPortfolios() ||
		slices.ContainsFunc(s.Of, unnamed) || slices.ContainsFunc(s.Strategies, unfit) {
		return errors.New("its sectors do not fit the run")
	}
	return nil
}

// bySector is spread, summed by sector.
func (r *Run) bySector(f *frame, column string) []sheet {
	sheets := r.spread(f, column)
	for _, s := range sheets {
		for row, values := range s.rows {
			s.rows[row] = r.record.Sectors.sum(values)
		}
	}
	return sheets
}

// attributionOf returns a strategy's, or nil if it is the benchmark or either of the two is not ranked.
func (r *Run) attributionOf(i int) *attribution.Linked {
	c := r.comparison
	if r.isIndex(i) || cmp.Or(c.series[i].barred(), c.series[c.benchmark].barred()) != "" {
		return nil
	}
	return r.record.Sectors.Strategies[i].Attribution
}

// The keys sectors and attribution of a strategy in results.json.

type sectorResults struct {
	Sector     string             `json:"sector"`
	Weight     float64            `json:"weight"`
	PnL        float64            `json:"pnl"`
	RiskShare  performance.Figure `json:"risk_share"`
	Allocation performance.Figure `json:"allocation"`
	Selection  performance.Figure `json:"selection"`
	Total      performance.Figure `json:"total"`
}

type attributionResults struct {
	FirstDate       string             `json:"first_date"`
	LastDate        string             `json:"last_date"`
	Return          float64            `json:"return"`
	BenchmarkReturn float64            `json:"benchmark_return"`
	Difference      float64            `json:"difference"`
	Sectors         float64            `json:"sectors"`
	Allocation      performance.Figure `json:"allocation"`
	Selection       performance.Figure `json:"selection"`
	Cash            float64            `json:"cash"`
	Trading         float64            `json:"trading_at_open"`
	Costs           float64            `json:"costs"`
	Fees            float64            `json:"fees"`
}

// addSectorResults completes the rows of the strategies that have holdings.
func (r *Run) addSectorResults(rows []strategyResults) {
	stored := r.record.Sectors
	if stored == nil {
		return
	}
	pnl := r.bySector(r.pnl, "net")
	shares := r.bySector(r.contributions, "share")
	for i, own := range stored.Strategies {
		rows[i].Attribution = r.attributionResults(i)
		linked := r.attributionOf(i)
		none := lacking("there is no such figure")
		for k, name := range stored.Names {
			row := sectorResults{name, own.Weights[k], pnl[i].rows[0][k], none, none, none, none}
			if len(shares[i].rows) > 0 {
				row.RiskShare = performance.Figure(defined(shares[i].rows[0][k]))
			}
			if linked != nil {
				row.Allocation, row.Selection = r.splitOf(linked.Sectors[k])
				row.Total = performance.Figure{Value: linked.Sectors[k].Total()}
			}
			rows[i].Sectors = append(rows[i].Sectors, row)
		}
	}
}

// attributionResults is nil where attributionOf is.
func (r *Run) attributionResults(i int) *attributionResults {
	linked := r.attributionOf(i)
	if linked == nil {
		return nil
	}
	own := r.record.Sectors.Strategies[i]
	all := linked.AllSectors()
	results := &attributionResults{
		FirstDate: data.FormatDate(r.equity.dates[own.First]), LastDate: data.FormatDate(r.equity.dates[own.Last]),
		Return: linked.Return, BenchmarkReturn: linked.BenchmarkReturn,
		Difference: linked.Return - linked.BenchmarkReturn,
		Sectors:    all.Total(), Cash: linked.Cash, Trading: linked.Trading, Costs: linked.Costs, Fees: linked.Fees,
	}
	results.Allocation, results.Selection = r.splitOf(all)
	return results
}

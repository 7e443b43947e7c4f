package reports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/table"
	"github.com/ballast/ballast/internal/run/observed"
	"github.com/ballast/ballast/reports/internal/attribution"
	"github.com/ballast/ballast/risk/performance"
)

// sectorsRecord holds the sums by sector that cannot be had without the market.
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
			s.First = shared[0]
			s.Last = shared[len(shared)-1]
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
	complete := len(s.Of) == len(r.Assets) && len(s.Strategies) == r.countPortfolios()
	if !complete || slices.ContainsFunc(s.Of, unnamed) || slices.ContainsFunc(s.Strategies, unfit) {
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

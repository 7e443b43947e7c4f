package reports

import (
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/risk/performance"
)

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
			row := sectorResults{
				Sector: name, Weight: own.Weights[k], PnL: pnl[i].rows[0][k],
				RiskShare: none, Allocation: none, Selection: none, Total: none,
			}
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
		FirstDate:       data.FormatDate(r.equity.dates[own.First]),
		LastDate:        data.FormatDate(r.equity.dates[own.Last]),
		Return:          linked.Return,
		BenchmarkReturn: linked.BenchmarkReturn,
		Difference:      linked.Return - linked.BenchmarkReturn,
		Sectors:         all.Total(),
		Cash:            linked.Cash,
		Trading:         linked.Trading,
		Costs:           linked.Costs,
		Fees:            linked.Fees,
	}
	results.Allocation, results.Selection = r.splitOf(all)
	return results
}

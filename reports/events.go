package reports

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/backtest"
	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/render/lists"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/render/table"
)

// eventsOf returns the rows of the events of those kinds, by date.
func (r *Run) eventsOf(kinds ...backtest.EventKind) []int {
	column := r.events.text("kind")
	rows := slices.DeleteFunc(lists.Indices(len(column)), func(i int) bool {
		return !slices.Contains(kinds, backtest.EventKind(column[i]))
	})
	slices.SortStableFunc(rows, func(a, b int) int { return r.events.dates[a].Compare(r.events.dates[b]) })
	return rows
}

// distinct returns the different texts in a column of some events, in their order.
func (r *Run) distinct(column string, rows []int) []string {
	var texts []string
	seen := map[string]bool{}
	for _, text := range lists.Pick(r.events.text(column), rows) {
		if !seen[text] {
			texts = append(texts, text)
			seen[text] = true
		}
	}
	return texts
}

func (r *Run) eventText(row int) string {
	return strings.TrimSuffix(joinFilled(": ", r.events.text("asset")[row], r.events.text("text")[row]), ".")
}

func (r *Run) firstOf(rows []int) string {
	lead := "First on"
	if r.events.dates[rows[0]].Equal(r.events.dates[rows[len(rows)-1]]) {
		lead = "On"
	}
	return fmt.Sprintf("%s %s: %s.", lead, data.FormatDate(r.events.dates[rows[0]]), r.eventText(rows[0]))
}

// eventsOfStrategy returns the rows of one strategy's events of those kinds, by date.
func (r *Run) eventsOfStrategy(i int, kinds ...backtest.EventKind) []int {
	names := r.events.text("strategy")
	return slices.DeleteFunc(r.eventsOf(kinds...), func(row int) bool {
		return names[row] != r.record.Strategies[i].Name
	})
}

// eventGroups are the tables in which the verdict lists the events.
var eventGroups = []struct {
	name, title string
	kinds       []backtest.EventKind
}{
	{"fallbacks", "Fallbacks, and what was held instead", []backtest.EventKind{backtest.Failure, backtest.Fallback}},
	{"forced-sales", "Forced sales and ruin", []backtest.EventKind{backtest.ForcedSale, backtest.Ruin}},
	{"cancelled-orders", "Cancelled orders", []backtest.EventKind{backtest.Cancelled}},
	{"delayed-orders", "Orders that waited for a shut market", []backtest.EventKind{backtest.Delayed}},
	{"choices", "Choices among parts", []backtest.EventKind{backtest.Choice, backtest.Switch}},
	{"warnings", "Warnings of the strategies", []backtest.EventKind{backtest.Warning}},
}

// eventBlocks lists the events by date, each sort in a fold of its own.
func (r *Run) eventBlocks() []page.Block {
	const mostListed = 200
	var blocks []page.Block
	for _, group := range eventGroups {
		rows := r.eventsOf(group.kinds...)
		if len(rows) == 0 {
			continue
		}
		t := &table.Table{
			Name:     group.name,
			Sortable: true,
			Columns:  []table.Column{{Title: "Date"}, {Title: "Strategy"}, {Title: "What happened"}},
		}
		for _, row := range rows[:min(len(rows), mostListed)] {
			t.Add(table.Text(data.FormatDate(r.events.dates[row])), table.Text(r.events.text("strategy")[row]),
				table.Text(r.eventText(row)))
		}
		if group.name == "fallbacks" {
			held := r.events.text("held")
			addColumn(t, table.Column{Title: "Held instead"}, func(k int) table.Cell {
				return table.Text(held[rows[k]])
			})
		}
		if len(rows) > mostListed {
			t.Note = fmt.Sprintf("These are the first %d; %s has all.", mostListed, r.events.fileName())
		}
		title := fmt.Sprintf("%s (%s)", group.title, whole(len(rows)))
		blocks = append(blocks, page.Fold{Title: title, Blocks: []page.Block{t}})
	}
	return blocks
}

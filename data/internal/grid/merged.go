package grid

import (
	"fmt"
	"math"
	"slices"

	"github.com/xuri/excelize/v2"
)

// merge is a range of merged cells. Its bounds count from 0 and are included.
type merge struct{ top, left, bottom, right int }

// fillMerged repeats the name, date or code of a merged range in each of its rows. A figure is not
// repeated, since that would count an amount or a return twice; the doubts say so. Nor does a text
// reach right: it may be a title, and the header's logic spreads a name over its columns.
func (h *held) fillMerged(merges []merge) (doubts []string, err error) {
	// starts holds the first column that each row fills by itself, or -1.
	starts := make([]int, len(h.rows))
	for row, cells := range h.rows {
		starts[row] = slices.IndexFunc(cells, func(cell string) bool { return cell != "" })
	}
	for _, m := range merges {
		text := h.at(m.top, m.left)
		if text == "" || m.top == m.bottom && m.left == m.right {
			continue
		}
		value, isNumber := storedNumber(text)
		isCode := value == math.Trunc(value) && m.leadsRows(starts)
		if isNumber && !isCode {
			if doubts == nil {
				corner, _ := excelize.CoordinatesToCellName(m.left+1, m.top+1) // the cell exists
				doubts = append(doubts, fmt.Sprintf("numbers in merged cells, such as %s in %s, count in their first "+
					"cell only; unmerge and fill them if they hold for all", text, corner))
			}
			continue
		}
		for row := m.top + 1; row <= min(m.bottom, len(h.rows)-1); row++ {
			if err := h.count(1, 0); err != nil { // ranges that overlap could take any time
				return nil, err
			}
			if h.at(row, m.left) != "" { // pandas overstates the ranges of .ods files
				break
			}
			if starts[row] < 0 {
				continue
			}
			if err := h.set(row, m.left, text); err != nil {
				return nil, err
			}
		}
	}
	return doubts, nil
}

// leadsRows reports whether a range stands before all that its later rows hold, as an index does.
func (m merge) leadsRows(starts []int) bool {
	next := m.top + 1
	return next <= m.bottom && next < len(starts) && (starts[next] > m.left || starts[next] < 0)
}

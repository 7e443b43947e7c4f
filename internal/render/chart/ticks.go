package chart

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"

	"github.com/ballast/ballast/internal/render/table"
)

// ticks returns about most round values between low and high.
func (a Axis) ticks(low, high float64, most int) []plot.Tick {
	switch {
	case a.Time:
		return timeTicks(low, high, most)
	case a.Log && high/low > 4:
		return a.logTicks(low, high, most)
	}
	step := roundStep((high - low) / float64(most))
	if a.Format == table.Whole {
		step = max(step, 1)
	}
	var ticks []plot.Tick
	first := math.Ceil(low / step)
	for k := 0.0; (first+k)*step <= high && k <= float64(most); k++ {
		value := (first + k) * step
		ticks = append(ticks, plot.Tick{Value: value, Label: a.tickLabel(value, step, max(-low, high))})
	}
	return ticks
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least x.
func roundStep(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= x {
			return factor * power
		}
	}
	return 10 * power
}

// logTicks marks powers of ten, and round multiples of them where there is room.
func (a Axis) logTicks(low, high float64, most int) []plot.Tick {
	decades := math.Log10(high) - math.Log10(low)
	factors := []float64{1}
	stride := int(math.Ceil(decades / float64(most)))
	if 6*decades <= float64(most)+1 {
		factors = []float64{1, 1.5, 2, 3, 5, 7}
	} else if 3*decades <= float64(most)+1 || decades < 2 {
		factors = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for exponent := int(math.Floor(math.Log10(low))); float64(exponent) <= math.Log10(high); exponent++ {
		for _, factor := range factors {
			value := factor * math.Pow10(exponent)
			if exponent%stride == 0 && value >= low && value <= high {
				step := math.Pow10(exponent)
				if factor == 1.5 {
					step /= 10
				}
				ticks = append(ticks, plot.Tick{Value: value, Label: a.tickLabel(value, step, value)})
			}
		}
	}
	return ticks
}

// tickLabel writes value with the decimals that step needs, in the unit that suits size.
func (a Axis) tickLabel(value, step, size float64) string {
	unit, suffix := 1.0, ""
	switch {
	case a.Format == table.Percent || a.Format == table.Percent1:
		unit, suffix = 0.01, "%"
	case value == 0:
		return "0"
	case size >= 1e12 || size < 1e-4:
		return strconv.FormatFloat(value, 'g', 4, 64)
	case size >= 1e9:
		unit, suffix = 1e9, "bn"
	case size >= 1e6:
		unit, suffix = 1e6, "m"
	case size >= 1e4:
		unit, suffix = 1e3, "k"
	}
	decimals := max(0, int(math.Ceil(-math.Log10(step/unit)-1e-9)))
	return minus(table.Fixed(value/unit, decimals)) + suffix
}

// timeSteps are the calendar's round intervals, shortest first.
var timeSteps = []struct {
	months, minutes int
	layout          string
}{
	{0, 1, "15:04"}, {0, 5, "15:04"}, {0, 15, "15:04"}, {0, 60, "15:04"}, {0, 360, "2 Jan 15:04"},
	{0, day, "2 Jan"}, {0, 2 * day, "2 Jan"}, {0, 7 * day, "2 Jan"}, {0, 14 * day, "2 Jan"},
	{1, 0, "Jan 2006"}, {3, 0, "Jan 2006"}, {6, 0, "Jan 2006"},
	{12, 0, "2006"}, {24, 0, "2006"}, {60, 0, "2006"}, {120, 0, "2006"}, {240, 0, "2006"}, {600, 0, "2006"},
	{1200, 0, "2006"}, {12000, 0, "2006"},
}

const day = 24 * 60 // minutes

// timeTicks marks the shortest of timeSteps that needs about most ticks. Low and high are Unix seconds.
func timeTicks(low, high float64, most int) []plot.Tick {
	step := timeSteps[0]
	for _, step = range timeSteps {
		stepMinutes := float64(step.minutes) + 30.5*day*float64(step.months)
		if (high-low)/60 <= float64(most)*stepMinutes {
			break
		}
	}
	start := timeOf(low)
	interval := time.Duration(step.minutes) * time.Minute
	at := start.Truncate(interval)
	if step.months > 0 {
		month := 12*start.Year() + int(start.Month()) - 1
		month -= month % step.months
		at = time.Date(0, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC)
	}
	var ticks []plot.Tick
	for ; float64(at.Unix()) <= high; at = at.AddDate(0, step.months, 0).Add(interval) {
		if !at.Before(start) {
			ticks = append(ticks, plot.Tick{Value: float64(at.Unix()), Label: at.Format(step.layout)})
		}
	}
	return ticks
}

func timeOf(value float64) time.Time { return time.Unix(int64(value), 0).UTC() }

// text writes a value in full, for hovering.
func (a Axis) text(value float64) string {
	switch {
	case a.Time:
		return strings.TrimSuffix(timeOf(value).Format("2006-01-02 15:04"), " 00:00")
	case value >= 0 && value < float64(len(a.Categories)):
		return table.OneLine(a.Categories[int(value)])
	}
	return minus(a.Format.Text(value))
}

func minus(number string) string { return strings.Replace(number, "-", "−", 1) }

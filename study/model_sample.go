package study

import (
	"math"
	"strconv"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/sample"
)

func init() {
	RegisterModel("sample", func(o sampleOptions) (models.Model, error) {
		shrinkage, err := sample.ParseShrinkage(o.Shrinkage)
		return sample.Model{Shrinkage: shrinkage, MeanShrinkage: o.MeanShrinkage}, settings.Blame("shrinkage", err)
	})
	registerReplaceableModel("pca", newPCA)
	registerReplaceableModel("regression", func(o regressionOptions) (models.Model, error) {
		model := sample.Regression(o)
		return model, settings.Blame("regressors", model.Validate())
	})
	registerReplaceableModel("iewma", newIEWMA)
	RegisterModel("ewma", func(o ewmaOptions) (models.Model, error) {
		return sample.EWMA(o), checkLambda(o.Lambda)
	})
	RegisterModel("historical", newHistorical)
	RegisterModel("filtered-historical", func(o filteredOptions) (models.Model, error) {
		margins, err := parseMargins(o.Margins)
		return sample.FilteredHistorical{Margins: margins}, err
	})
}

type sampleOptions struct {
	Shrinkage     string
	MeanShrinkage sample.MeanShrinkage
}

func (o *sampleOptions) SetDefaults() { o.Shrinkage, o.MeanShrinkage = "none", "none" }

type pcaOptions struct {
	Factors       positive
	Explained     float64
	Standardize   bool
	MeanShrinkage sample.MeanShrinkage
}

func (o *pcaOptions) SetDefaults() {
	o.Standardize = true
	o.MeanShrinkage = "none"
}

func newPCA(o pcaOptions) (models.Model, error) {
	model := sample.PCA{
		Factors: int(o.Factors), Explained: o.Explained, Covariances: !o.Standardize, MeanShrinkage: o.MeanShrinkage,
	}
	return model, settings.Blame("explained", model.Validate())
}

type regressionOptions struct {
	Regressors    []string
	MeanShrinkage sample.MeanShrinkage
}

func (o *regressionOptions) SetDefaults() { o.MeanShrinkage = "none" }

type iewmaOptions struct {
	HalfLives halfLives
	Clip      clipLimit
	Lookback  positive
}

func (o *iewmaOptions) SetDefaults() {
	*o = iewmaOptions{HalfLives: halfLives{{63, 125}}, Clip: 4.2, Lookback: 10}
}

func newIEWMA(o iewmaOptions) (models.Model, error) {
	if o.Clip == 0 {
		return nil, settings.Blamef("clip", "0 would clip every return; write inf for no clipping")
	}
	model := sample.IEWMA{Lookback: int(o.Lookback)}
	err := assignInTurn(&model, []assignment{
		{"half_lives", func() { model.HalfLives = o.HalfLives }},
		{"clip", func() { model.Clip = float64(o.Clip) }},
	})
	return model, err
}

// clipLimit is a number, or inf.
type clipLimit float64

func (c *clipLimit) UnmarshalSetting(v *settings.Value) error {
	number, err := strconv.ParseFloat(v.String(), 64)
	if err == nil && math.IsInf(number, 1) {
		*c = clipLimit(number)
		return nil
	}
	return v.Decode((*float64)(c))
}

// halfLives is a pair, or a list of pairs.
type halfLives [][2]float64

func (h *halfLives) UnmarshalSetting(v *settings.Value) error {
	pairs := []*settings.Value{v}
	if v.Kind == settings.List && len(v.Items) > 0 && v.Items[0].Kind == settings.List {
		pairs = v.Items
	}
	*h = nil
	for _, pair := range pairs {
		var numbers []float64
		if err := pair.Decode(&numbers); err != nil {
			return err
		}
		if len(numbers) != 2 {
			return v.Errorf("give those of the volatilities and the correlations, as [63, 125], or a list of pairs")
		}
		*h = append(*h, [2]float64(numbers))
	}
	return nil
}

type historicalOptions struct{ HalfLife *float64 }

func newHistorical(o historicalOptions) (models.Model, error) {
	if o.HalfLife == nil {
		return sample.Historical{}, nil
	}
	if *o.HalfLife == 0 {
		return nil, settings.Blamef("half_life", "give a number of bars from 1 up, or leave it out to weigh all alike")
	}
	model := sample.Historical{HalfLife: *o.HalfLife}
	return model, settings.Blame("half_life", model.Validate())
}

type ewmaOptions struct {
	Lambda float64
	Mean   bool
}

func (o *ewmaOptions) SetDefaults() { o.Lambda = 0.94 }

type filteredOptions struct{ Margins string }

func (o *filteredOptions) SetDefaults() { o.Margins = plainMargins }

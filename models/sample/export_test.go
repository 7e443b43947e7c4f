package sample

import (
	"gonum.org/v1/gonum/mat"

	"github.com/ballast/ballast/models"
)

// CovarianceOf is the sample covariance, also where Model refuses it as singular.
func CovarianceOf(h models.History) *mat.SymDense { return newWindow(h).covariance() }

package kernel

func axpyDotBulk(a float64, x, y, u, v []float64) (sum float64, done int) {
	done = len(x) &^ 7
	if !vector || done == 0 {
		return 0, 0
	}
	return axpyDotVector(a, &x[0], &y[0], &u[0], &v[0], done), done
}

//go:noescape
func axpyDotVector(a float64, x, y, u, v *float64, count int) float64

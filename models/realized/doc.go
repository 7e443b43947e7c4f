// Package realized measures daily covariance matrices from intraday prices and forecasts them.
//
// An Estimator turns intraday prices into a Series of matrices. The models read such matrices from
// History.Realized and forecast their mean Σ, targeted at the window's mean Ξ. If the history has
// returns too, a fit also forecasts those, as its Link says.
//
// The laws and the dynamics are those of Stollenwerk (2023), in his notation: R is a day's realized matrix of
// p assets, and n and ν are degrees of freedom. BEKK and GAS are estimated by maximum likelihood under any Family.
// DPC, DCC and the factor models are estimated in steps, by Wishart quasi-likelihood.
package realized

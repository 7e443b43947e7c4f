package memory

import "testing"

func TestCheck(t *testing.T) {
	covariance := Need{Squares: 20_000 * 20_000, Advice: "fewer assets"} // 3.2 GB, of which half is written
	scenarios := Need{Numbers: 1e8, Advice: "fewer scenarios"}           // 0.8 GB
	if err := (Limits{{Bytes: 2.4e9}}).Check(scenarios, covariance); err != nil {
		t.Error(err)
	}
	err := Limits{{Bytes: 4.1e9, Reserved: 7e8, Addresses: true, Source: "the limit is"}}.Check(scenarios, covariance)
	const want = "this needs at least 4.7 GB of memory, and the limit is 4.1 GB; fewer assets"
	if err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestWorkers(t *testing.T) {
	gigabyte := Need{Numbers: 1e9 / 8}
	for bytes, want := range map[float64]int{1e9: 1, 8e9: 3, 1e12: 16} {
		if got := (Limits{{Bytes: bytes}}).Workers(16, gigabyte, gigabyte); got != want {
			t.Errorf("%g bytes: got %d workers, want %d", bytes, got, want)
		}
	}
}

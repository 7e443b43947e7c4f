package strategy_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"
)

// gone waits for a process to end. One that nobody has reaped yet has ended too.
func gone(pid int) bool {
	for range 500 {
		if status, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)); err != nil || strings.Contains(string(status), ") Z ") {
			return true
		}
		time.Sleep(10 * time.Millisecond)
	}
	return false
}

func TestExecLeavesNoProcessBehind(t *testing.T) {
	for act, want := range map[string]error{"spawn and hang": context.Canceled, "spawn and hold": nil} {
		t.Run(act, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			e := program(act)
			pids := make(chan [2]int, 1)
			reader, writer := io.Pipe()
			e.Stderr = writer
			go func() {
				defer close(pids)
				for lines := bufio.NewScanner(reader); lines.Scan(); {
					var found [2]int
					if n, _ := fmt.Sscanf(lines.Text(), "pids %d %d", &found[0], &found[1]); n == 2 {
						pids <- found
						if want != nil {
							cancel()
						}
					}
				}
			}()
			_, err := runDaily(ctx, flatMarket(3), e, true)
			if err := errors.Join(err, writer.Close()); !errors.Is(err, want) {
				t.Errorf("error %v, want %v", err, want)
			}
			for _, pid := range <-pids {
				if pid == 0 || !gone(pid) {
					t.Errorf("process %d outlived the run", pid)
				}
			}
		})
	}
}

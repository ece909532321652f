package sipio

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// A fanOut is twenty requests through a socket that has room for eight answers.
type fanOut struct {
	table *clientTable
	txs   []*clientTx

	mu   sync.Mutex
	sent []string
}

func newFanOut(t *testing.T) *fanOut {
	f := &fanOut{table: newClientTable(500*time.Millisecond, 100)}
	t.Cleanup(f.table.close)
	socket := writerFunc(func(wire []byte) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.sent = append(f.sent, string(wire))
	})
	for i := range 20 {
		tx, err := f.table.start(named(strconv.Itoa(i), func(Outcome) {}))
		check(t, err)
		tx.sendDatagram(datagram{socket: &socket})
		f.txs = append(f.txs, tx)
	}
	return f
}

// after lets time pass, and checks what has left since the last call.
func (f *fanOut) after(t *testing.T, d time.Duration, want string) {
	t.Helper()
	elapse(d)
	f.mu.Lock()
	defer f.mu.Unlock()
	equal(t, fmt.Sprint("sent in ", d), strings.Join(f.sent, " "), want)
	f.sent = nil
}

func TestAnswersSetThePace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFanOut(t)
		f.after(t, 0, "0 1 2 3 4 5 6 7")
		f.txs[3].hear("200")
		f.after(t, 0, "8")
		f.txs[3].hear("200")
		f.txs[0].hear("100")
		f.after(t, 0, "")
		f.txs[9].Cancel()
		f.after(t, 0, "")
		f.txs[8].hear("404")
		f.txs[0].Cancel()
		f.after(t, 0, "10 11")
	})
}

func TestSilenceHoldsOthersBackForOnePeriod(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFanOut(t)
		f.after(t, pacingPeriod-1, "0 1 2 3 4 5 6 7")
		f.after(t, 1, "8 9 10 11 12 13 14 15")
		f.txs[0].hear("200") // Its room has been given away already.
		f.after(t, pacingPeriod-1, "")
		f.after(t, 1, "16 17 18 19")

		// Timer E runs from when each request left.
		f.txs[12].hear("200")
		f.after(t, f.table.t1-2*pacingPeriod-1, "")
		f.after(t, 1, "1 2 3 4 5 6 7")
		f.after(t, pacingPeriod, "8 9 10 11 13 14 15")
		f.after(t, pacingPeriod, "16 17 18 19")
	})
}

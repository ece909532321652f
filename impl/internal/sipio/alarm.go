package sipio

import "time"

// An alarm calls a client transaction's tick. Nearly all transactions end within
// T1, and until then they share one timer, as those that began first are due first.
// Its methods need the table's lock.
type alarm struct {
	due          time.Time // while it is in the fresh list
	older, newer *clientTx
	timer        *time.Timer // or nil
}

// freshList holds the transactions that wait for T1 to pass.
type freshList struct {
	oldest, newest *clientTx
	// armed says that ring will run. It may find nothing to do.
	armed bool
}

func (tx *clientTx) wakeAfterT1(now time.Time) {
	tx.disarm()
	t, l := tx.table, &tx.table.fresh
	tx.due, tx.older = now.Add(t.t1), l.newest
	if l.newest = tx; tx.older == nil {
		l.oldest = tx
	} else {
		tx.older.newer = tx
	}
	if !l.armed {
		l.armed = true
		time.AfterFunc(t.t1, t.ring)
	}
}

func (tx *clientTx) wake(after time.Duration) {
	if tx.disarm(); tx.timer == nil {
		tx.timer = time.AfterFunc(after, tx.tick)
	} else {
		tx.timer.Reset(after)
	}
}

func (tx *clientTx) disarm() {
	if tx.timer != nil {
		tx.timer.Stop()
	}
	if tx.due.IsZero() {
		return
	}
	l := &tx.table.fresh
	if tx.older == nil {
		l.oldest = tx.newer
	} else {
		tx.older.newer = tx.newer
	}
	if tx.newer == nil {
		l.newest = tx.older
	} else {
		tx.newer.older = tx.older
	}
	tx.alarm = alarm{timer: tx.timer}
}

// ring ticks each fresh transaction that is due.
func (t *clientTable) ring() {
	for tx := t.takeDue(); tx != nil; tx = t.takeDue() {
		tx.tick()
	}
}

// takeDue returns nil if none is due, and then arranges the next ring.
func (t *clientTable) takeDue() *clientTx {
	t.mu.Lock()
	defer t.mu.Unlock()
	tx := t.fresh.oldest
	if tx == nil {
		t.fresh.armed = false
		return nil
	}
	if wait := time.Until(tx.due); wait > 0 {
		time.AfterFunc(wait, t.ring)
		return nil
	}
	tx.disarm()
	return tx
}

package work

import (
	"sync"
	"sync/atomic"
)

// A lookout is a lock with a condition variable, whose waiters watch for a moment before
// they sleep. Waking a processor takes longer than many a pass does.
type lookout struct {
	sync.Mutex
	changes     atomic.Uint32
	hasSleepers bool
	alarm       sync.Cond
	decoys      sync.WaitGroup // see releaseNewest
}

// patience is how often a waiter looks, which takes about 0.1 ms. It is not a time, as the
// clock of a test may stand still.
const patience = 1 << 19

// waitUntil checks a condition under the lock, at once and after each change, until it holds.
func (l *lookout) waitUntil(condition func() bool) {
	l.Lock()
	defer l.Unlock()
	for !condition() {
		seen := l.changes.Load()
		l.Unlock()
		for looks := 0; looks < patience && l.changes.Load() == seen; looks++ {
		}
		l.Lock()
		if l.changes.Load() == seen {
			l.sleep()
		}
	}
}

func (l *lookout) sleep() {
	l.hasSleepers = true
	if l.alarm.L == nil {
		l.alarm.L = &l.Mutex
	}
	l.alarm.Wait()
}

// change runs update under the lock, and tells the waiters.
func (l *lookout) change(update func()) {
	l.Lock()
	update()
	if l.hasSleepers {
		l.hasSleepers = false
		l.alarm.Broadcast()
		l.releaseNewest()
	}
	l.changes.Add(1)
	l.Unlock()
}

// releaseNewest follows the start or the waking of a goroutine. The scheduler keeps the newest
// for this processor, and lets an idle one take it only after a sleep. So a decoy must be the newest.
func (l *lookout) releaseNewest() {
	l.decoys.Add(1)
	go l.decoys.Done()
}

package radio

import "github.com/nrtx/nrtx/nr"

// entry is a subframe that was handed to the device. Its times are the device's.
type entry struct {
	start, end            nr.Samples // of the signal that the device took; equal if there is none
	over                  nr.Samples // the end of the subframe
	firstBurst, lastBurst int64      // the numbers of those that it is part of
	lost                  bool
	sending               bool // the device may still refuse the rest, however long ago it was due
}

func (e *entry) overlaps(from, to nr.Samples) bool {
	return e.start < e.end && e.start <= to && e.end > from
}

// ledger keeps subframes until it is known whether they went out, and then counts each once.
//
// Events come in order, and say when something went wrong but not to which samples. So a late
// packet is charged to all the signal between the last time known to be good and the event.
type ledger struct {
	counters      *counters
	padding, tail nr.Samples
	discardsBurst bool
	entries       []entry // a ring
	head, count   int
	good          nr.Samples // no later event concerns samples before this time
	lastUnderrun  nr.Samples
	lastLate      int64 // the last burst that was counted as late
}

func (l *ledger) at(i int) *entry { return &l.entries[(l.head+i)%len(l.entries)] }

// add returns the stored entry, which stays in place until it is settled.
func (l *ledger) add(e entry) *entry {
	if l.count == len(l.entries) {
		l.settleOldest()
	}
	l.count++
	stored := l.at(l.count - 1)
	*stored = e
	return stored
}

// settle counts the subframes that are over by time t.
func (l *ledger) settle(t nr.Samples) {
	for l.count > 0 && l.at(0).over <= t && !l.at(0).sending {
		l.settleOldest()
	}
}

func (l *ledger) settleOldest() {
	if l.at(0).lost {
		l.counters.dropped.Add(1)
	} else {
		l.counters.subframes.Add(1)
	}
	l.head, l.count = (l.head+1)%len(l.entries), l.count-1
}

func (l *ledger) note(e Event) {
	switch e.Kind {
	case BurstEnded:
		l.good = e.Time
	case Underrun:
		if e.Time != l.lastUnderrun { // each channel reports it
			l.counters.underruns.Add(1)
		}
		l.lastUnderrun = e.Time
		l.good = e.Time
		l.lose(e.Time-l.tail, e.Time) // what was inside the radio is lost too
	case Late:
		l.lose(l.good, e.Time)
		l.countLate(e.Time)
	case SequenceError: // the hole may be anywhere in what is queued, and may shift the rest
		l.counters.sequence.Add(1)
		l.lose(e.Time, never)
	}
}

// lose marks the subframes with signal between two times, and those that the device discards with them.
func (l *ledger) lose(from, to nr.Samples) {
	if l.discardsBurst {
		to = min(to, never-l.padding) + l.padding
	}
	var running int64 // the last burst that had begun by then
	for i := range l.count {
		e := l.at(i)
		if e.overlaps(from, to) || l.discardsBurst && e.start < e.end && e.start > to && e.firstBurst == running {
			e.lost = true
		}
		if e.start < e.end && e.start <= to {
			running = e.lastBurst
		}
	}
}

// countLate counts the first burst that was due by time t, has not ended well, and is not counted
// yet. A radio reports each late packet, and a burst has many.
func (l *ledger) countLate(t nr.Samples) {
	for i := range l.count {
		if e := l.at(i); e.lastBurst > l.lastLate && e.overlaps(l.good, t+l.padding) {
			l.counters.late.Add(1)
			l.lastLate = e.lastBurst
			return
		}
	}
}

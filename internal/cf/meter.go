package cf

import "sync/atomic"

// Meter counts the calls of one piece of work, such as a sync.
type Meter struct{ sent, answered, inFlight, waiting atomic.Int64 }

// Sent returns how many requests have gone out.
func (m *Meter) Sent() int { return int(m.sent.Load()) }

// Answered returns how many of them succeeded.
func (m *Meter) Answered() int { return int(m.answered.Load()) }

// WaitingForBudget reports whether the work is held up by our own budget, and not by Cloudflare.
func (m *Meter) WaitingForBudget() bool { return m.waiting.Load() > 0 && m.inFlight.Load() == 0 }

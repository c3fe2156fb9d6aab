package cf

import "time"

// Priority says what a call is for. That decides how much of the budget it may use, and whether it waits for more.
type Priority int

// The priorities.
const (
	// Viewer is for a call that a person is waiting on.
	Viewer Priority = iota
	// Sync is for a scheduled sync. The next three are for syncs that may begin sooner.
	Sync
	RestartSync
	RefreshSync
	// FirstSync is for an account's first sync, which begins at once.
	FirstSync
	// LogLookup is for asking the audit log while a person or a script waits.
	LogLookup
	// Prefetch is for a call that a person is likely to want next.
	Prefetch
	// Audit is for asking the audit log in the background.
	Audit
)

const (
	// Syncs average half of the budget.
	syncSpacing = BudgetWindow / (BudgetCalls / 2)
	// Audit calls average a sixth, which gets through the largest account in a day.
	auditSpacing = BudgetWindow / (BudgetCalls / 6)
)

// rule is what the budget allows the calls of one priority.
type rule struct {
	// A call is held back once perWindow calls have been made in the window, or perSecond in the last second. Calls of
	// every priority count.
	perWindow, perSecond int
	// waits makes a call wait when perWindow is reached. Otherwise it fails as [OverBudget].
	waits bool
	// optional calls are not retried, and stop as soon as Cloudflare reports that its own limit is low.
	optional bool
	// spacing is the average time to keep between calls, or 0 for no limit. Work may begin while the calls made so far
	// exceed that average by at most burst calls.
	spacing time.Duration
	burst   int
}

func (p Priority) rule() rule {
	sync := func(burst int) rule {
		return rule{perWindow: BudgetCalls, perSecond: callsPerSecond, waits: true, spacing: syncSpacing, burst: burst}
	}
	switch p {
	case Sync:
		return sync(60)
	case RestartSync, FirstSync:
		return sync(150)
	case RefreshSync:
		return sync(300)
	case LogLookup:
		// This and the next two stop above half of the budget, because syncs alone may use half.
		return rule{perWindow: 450, perSecond: callsPerSecond / 2}
	case Prefetch:
		return rule{perWindow: 450, perSecond: callsPerSecond / 2, optional: true}
	case Audit:
		return rule{perWindow: 400, perSecond: callsPerSecond / 2, optional: true, spacing: auditSpacing, burst: 130}
	default:
		// Viewers leave the last 40 calls, so that browsing cannot starve syncs.
		return rule{perWindow: BudgetCalls - 40, perSecond: callsPerSecond}
	}
}

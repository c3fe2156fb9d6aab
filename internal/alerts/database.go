package alerts

import (
	"context"
	"errors"
	"time"

	"cfmembers/internal/job"
)

const (
	databaseCheckInterval = 30 * time.Second
	// A failed check is repeated this much later before the webhook is told, so that a busy moment raises no alarm.
	databaseRecheckDelay = 3 * time.Second
	databaseCheckTimeout = 10 * time.Second
)

// checkDatabase returns why the database cannot be written, in words that a whole channel may see.
func (s *Sender) checkDatabase(ctx context.Context) error {
	if s.Store.Ping(ctx) != nil {
		return errors.New("the database is not answering") // the driver's error names the host and the user
	}
	return s.Store.CheckWritable(ctx)
}

// databaseMonitor tells the webhook when the database stops taking writes, and when it takes them again. No change can
// be recorded meanwhile, and neither can a lease, so the monitor keeps its state in memory and each replica sends.
type databaseMonitor struct {
	Options
	check func(context.Context) error

	// failures counts the checks that have failed in a row.
	failures  int
	nextCheck time.Time
	// queue holds the events that are still to be sent, oldest first.
	queue   []event
	backoff job.Backoff
}

func (m *databaseMonitor) step(ctx context.Context) (time.Duration, error) {
	if !time.Now().Before(m.nextCheck) {
		m.runCheck(ctx)
	}
	for len(m.queue) > 0 && ctx.Err() == nil {
		if wait := job.Remaining(m.backoff.RetryAt, job.Now(), longestRetryAfter); wait > 0 {
			return min(wait, time.Until(m.nextCheck)), nil
		}
		m.sendFirst(ctx)
	}
	return time.Until(m.nextCheck), nil
}

func (m *databaseMonitor) runCheck(ctx context.Context) {
	const failuresToAlert = 2
	checking, cancel := context.WithTimeout(ctx, databaseCheckTimeout)
	defer cancel()
	err := m.check(checking)
	m.nextCheck = time.Now().Add(databaseCheckInterval)
	if err == nil {
		if m.failures >= failuresToAlert {
			m.queue = append(m.queue, event{Type: databaseRecovered, At: job.Now()})
		}
		m.failures = 0
		return
	}
	m.failures++
	if m.failures < failuresToAlert {
		m.nextCheck = time.Now().Add(databaseRecheckDelay)
	} else if m.failures == failuresToAlert {
		m.queue = append(m.queue, event{Type: databaseFailing, At: job.Now(), Cause: err.Error()})
	}
}

func (m *databaseMonitor) sendFirst(ctx context.Context) {
	finishing, cancel := withGrace(ctx)
	defer cancel()
	msg := serverMessage(m.queue[0], m.Origin)
	switch f := m.post(finishing, msg); {
	case f == nil:
		m.report(ctx, msg, Delivered, nil)
	case f.kind == invalid:
		m.report(ctx, msg, Skipped, f)
	default:
		m.report(ctx, msg, Failed, f)
		m.backoff.Fail(job.Now(), queueDelays(), f.retryAfter)
		return
	}
	m.queue, m.backoff = m.queue[1:], job.Backoff{}
}

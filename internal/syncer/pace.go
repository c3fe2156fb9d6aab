package syncer

import (
	"time"

	"cfmembers/internal/cf"
)

// Renewals average half the budget: each of their calls adds costPerCall to a debt, which passing time pays off.
// A renewal may begin while that debt is no more than its credit, which is larger the more urgent it is.
const (
	costPerCall   = cf.BudgetWindow / (cf.BudgetCalls / 2)
	usualCredit   = time.Minute
	restartCredit = 150 * time.Second
	refreshCredit = cf.BudgetWindow

	// When this many accounts in a row are newly refused, it is the credential that is refused.
	refusalsOfADeadCredential = 3
)

// pace is what the accounts of one credential share, on every replica.
type pace struct {
	// PaidUntil is when the debt will have been paid, as it stood at ChargedAt.
	PaidUntil time.Time `json:"paid_until"`
	ChargedAt time.Time `json:"charged_at"`
	// Refusal is the latest of the refusals since the last success, and counts them.
	Refusal Failure `json:"refusal"`
	// HeldUntil holds back every renewal of a dead credential.
	HeldUntil time.Time `json:"held_until"`
}

func (p *pace) dead() bool { return p.Refusal.InARow >= refusalsOfADeadCredential }

// charge records a renewal's calls. An account's first reading waits for no
// credit, and so may not use up that of a Refresh either.
func (p *pace) charge(began, now time.Time, calls int, first bool) {
	paidUntil := later(p.PaidUntil, began).Add(time.Duration(calls) * costPerCall)
	if first {
		paidUntil = earlier(paidUntil, later(p.PaidUntil, now.Add(restartCredit)))
	}
	p.PaidUntil, p.ChargedAt = paidUntil, now
}

// note records how a renewal ended. again is set if that account was failing already.
func (p *pace) note(now time.Time, err error, again bool) {
	switch {
	case err == nil:
		p.Refusal, p.HeldUntil = Failure{}, time.Time{}
	case cf.KindOf(err) == cf.Refused && (!again || p.dead()):
		refusals := p.Refusal.InARow + 1
		p.Refusal, _ = Explain(err)
		if p.Refusal.InARow = refusals; p.dead() {
			p.HeldUntil = now.Add(retryDelay(err, refusals-refusalsOfADeadCredential))
		}
	}
}

// rewind moves the pace back as far as the clock was set back.
func (p *pace) rewind(now time.Time) {
	if InTheFuture(p.ChargedAt, now) {
		moveBack(p.ChargedAt.Sub(now), &p.PaidUntil, &p.ChargedAt, &p.HeldUntil)
	}
}

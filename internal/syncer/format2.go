package syncer

import (
	"encoding/json"
	"time"

	"cfmembers/internal/job"
)

// UnmarshalJSON also reads the schedules of formats 1 and 2, which have no phase, and two separate back-offs.
func (s *Schedule) UnmarshalJSON(data []byte) error {
	type withoutMethods Schedule
	if err := json.Unmarshal(data, (*withoutMethods)(s)); err != nil {
		return err
	}
	if s.Phase == Unsynced {
		var old struct {
			Failure struct {
				InARow int `json:"in_a_row"`
			} `json:"failure"`
			PartsRetryAt time.Time `json:"parts_retry_at"`
			PartFailures int       `json:"part_failures"`
		}
		if err := json.Unmarshal(data, &old); err != nil {
			return err
		}
		s.Failures = old.Failure.InARow
		if !old.PartsRetryAt.IsZero() {
			s.Backoff = job.Backoff{RetryAt: old.PartsRetryAt, Failures: old.PartFailures}
		}
		// Those formats did not record how the latest sync ended.
		switch {
		case s.Failure.Cause != "":
			s.Outcome = Failed
		case !s.RetryAt.IsZero():
			s.Outcome = PartsFailed
		case !s.FinishedAt.IsZero():
			s.Outcome = Fresh
		}
		s.Phase = s.Outcome
	}
	if s.Holder != "" {
		s.Phase = Syncing
	}
	return nil
}

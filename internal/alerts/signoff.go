package alerts

import (
	"context"
	"slices"
)

// signedReview is what the webhook is told of a sign-off. The JSON names are a stored format, and those of the message.
type signedReview struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	SignedOffBy string `json:"signed_off_by"`
	Digest      string `json:"digest"`
}

// queueSignOffs queues a notice of each review that has been signed, so that its digest is kept somewhere else.
func (s *Sender) queueSignOffs(ctx context.Context) error {
	signed, err := s.Store.SignOffsToAlert(ctx)
	if err != nil {
		return err
	}
	for _, h := range signed {
		e := event{Type: reviewSigned, At: h.SignedOffAt, Review: &signedReview{h.ID, h.Name, h.SignedOffBy, h.Digest}}
		err := s.state.Update(ctx, func(st *state) {
			if !slices.ContainsFunc(st.Notices, func(queued event) bool { return queued.id() == e.id() }) {
				st.Notices = append(st.Notices, e)
			}
		})
		if err != nil {
			return err
		}
		if err := s.Store.SignOffAlerted(ctx, h.ID); err != nil {
			return err
		}
	}
	return nil
}

package handlers

import (
	"context"
	"time"

	"cfmembers/internal/alerts"
	"cfmembers/views"
)

// alertsStatus returns nil when alerts are off.
func (a *app) alertsStatus(ctx context.Context) (*views.Alerts, error) {
	if a.Webhook.URL == "" {
		return nil, nil
	}
	status, err := alerts.ReadStatus(ctx, a.Store)
	var filter string
	if a.Webhook.Filter.Filtered() {
		filter = a.Webhook.Filter.Encode()
	}
	return &views.Alerts{
		Format: string(a.Webhook.Format), Filter: filter, DeliveredAt: status.DeliveredAt,
		OutsidePeriod: !a.Webhook.Filter.Spans(time.Now()),
		Waiting:       status.Failing(), FailedAt: status.FailedAt, Cause: status.Cause,
		DroppedAt: status.SkippedAt, DropCause: status.SkipCause, DroppedRecently: status.SkippedRecently(),
	}, err
}

package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"cfmembers/internal/alerts"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
	"cfmembers/internal/words"
)

func (s *settings) webhook(p *parser) alerts.Config {
	c := alerts.Config{
		URL: p.secretURL("CFMEMBERS_WEBHOOK_URL"), Format: alerts.Format(strings.ToLower(p.text(s.WebhookFormat))),
	}
	if !slices.Contains(alerts.Formats(), c.Format) {
		p.wrong(s.WebhookFormat, s.WebhookFormat.value, "slack, teams, google-chat or json")
	}
	var err error
	if secret := p.secret("CFMEMBERS_WEBHOOK_SECRET"); secret != "" {
		c.Signer, err = alerts.ParseSecret(secret)
		if err != nil {
			p.fail(fmt.Errorf("CFMEMBERS_WEBHOOK_SECRET %w", err))
		}
	}
	c.Filter, err = alerts.ParseFilter(p.text(s.WebhookFilter))
	if err != nil {
		p.fail(fmt.Errorf("%s: %w", s.WebhookFilter.variable, err))
	}
	return c
}

// secretURL is for an address that is itself the secret. Unlike others, it may have a query and a user name.
func (p *parser) secretURL(variable string) string {
	value := p.secret(variable)
	switch u, err := url.Parse(value); {
	case value == "":
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		p.fail(fmt.Errorf("%s is not a URL such as https://hooks.example/…", variable))
	case u.Scheme != "https" && !server.IsLoopback(u.Hostname()):
		p.fail(fmt.Errorf("%s must use https, unless it is on loopback", variable))
	}
	return value
}

// checkAlerts posts nothing unless asked to, since a whole channel would see it.
func checkAlerts(ctx context.Context, sys system, config server.Config, db *store.Store, send bool) error {
	if advice := config.Webhook.Advice(); advice != "" {
		sys.say("warning  alerts: %s", advice)
	}
	if config.Webhook.URL == "" && send {
		sys.say("FAILED   alerts: CFMEMBERS_WEBHOOK_URL is not set")
		return errors.New("there is no webhook to send an alert to")
	}
	if config.Webhook.URL == "" {
		return nil
	}
	status, err := alerts.ReadStatus(ctx, db)
	if err != nil {
		return err
	}
	if status.Failing() {
		sys.say("warning  alerts: one is waiting; at %s, %s", words.Time(status.FailedAt), status.Cause)
	}
	if status.SkippedRecently() {
		sys.say("warning  alerts: one was skipped; at %s, %s", words.Time(status.SkippedAt), status.SkipCause)
	}
	if !send {
		sys.say("untried  alerts: the webhook; add --send-alert to post a test message")
		return nil
	}
	if err := config.Webhook.SendTest(ctx, config.Origin(config.Addr)); err != nil {
		sys.say("FAILED   alerts: %v", err)
		return errors.New("the test message was not delivered")
	}
	sys.say("ok       alerts: the webhook accepted a test message")
	return alerts.RecordTest(ctx, db)
}

package e2e

import (
	"context"
	"fmt"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/dom"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

type action = chromedp.Action[chromedp.Void]

type point struct{ X, Y float64 }

// withElement waits until the page has loaded and shows an element. It returns the value of a JavaScript expression,
// in which that element is called "element".
//
// Use it in place of chromedp's own queries. Those remember an element by an id, which Chromium may withdraw at any
// time while a page is loading.
func withElement[T any](selector, expression string) chromedp.Action[T] {
	attempt := chromedp.Evaluate[T](fmt.Sprintf(`(element => {
		if (document.readyState !== "complete") throw new Error("the page is loading");
		// Until then Chromium drops clicks, and has not acted on autofocus.
		if (!performance.getEntriesByType("paint").length) throw new Error("the page is not painted");
		if (!element?.checkVisibility()) throw new Error("it is not shown");
		return %s;
	})(document.querySelector(%q))`, expression, selector))

	return func(ctx context.Context, tab *chromedp.Target) (T, error) {
		for {
			value, err := attempt(ctx, tab)
			if err == nil {
				return value, nil
			}
			select {
			case <-ctx.Done():
				return value, fmt.Errorf("waiting for %s: %w", selector, err)
			case <-time.After(pollInterval):
			}
		}
	}
}

// centreOf scrolls to an element, and returns the middle of its first line.
func centreOf(selector string) chromedp.Action[point] {
	return withElement[point](selector, `(() => {
		element.scrollIntoViewIfNeeded();
		const box = element.getClientRects()[0];
		return {x: box.x + box.width / 2, y: box.y + box.height / 2};
	})()`)
}

func click(selector string) action {
	return func(ctx context.Context, tab *chromedp.Target) (chromedp.Void, error) {
		centre, err := centreOf(selector)(ctx, tab)
		if err != nil {
			return chromedp.Void{}, err
		}
		return chromedp.MouseClickXY(centre.X, centre.Y)(ctx, tab)
	}
}

func focus(selector string) action { return withElement[chromedp.Void](selector, "element.focus()") }

func typeIn(selector, text string) action {
	return chromedp.Steps(focus(selector), chromedp.KeyEvent(text))
}

// paste is one event, where typeIn sends three for each character.
func paste(selector, text string) action {
	return chromedp.Steps(focus(selector), chromedp.Func(func(ctx context.Context, tab *chromedp.Target) error {
		_, err := cdp.Call(ctx, tab, input.InsertText, input.InsertTextParams{Text: text})
		return err
	}))
}

// pressEnter is one event, as a keyboard's is. chromedp sends two, and the page cannot cancel the second.
func pressEnter() action {
	return chromedp.Func(func(ctx context.Context, tab *chromedp.Target) error {
		enter := input.DispatchKeyEventParams{Type: "keyDown", Key: "Enter", Text: "\r", WindowsVirtualKeyCode: 13}
		_, err := cdp.Call(ctx, tab, input.DispatchKeyEvent, enter)
		return err
	})
}

func chooseFile(selector, path string) action {
	return chromedp.Func(func(ctx context.Context, tab *chromedp.Target) error {
		field, err := withElement[*runtime.RemoteObject](selector, "element")(ctx, tab)
		if err != nil {
			return err
		}
		choice := dom.SetFileInputFilesParams{ObjectID: field.ObjectID, Files: []string{path}}
		_, err = cdp.Call(ctx, tab, dom.SetFileInputFiles, choice)
		return err
	})
}

// untilNextPage runs steps that lead to another page, and waits for that page.
func untilNextPage(steps ...action) action {
	return chromedp.Steps(
		script(`document.documentElement.toggleAttribute("data-left", true)`),
		chromedp.Steps(steps...),
		withElement[chromedp.Void]("html:not([data-left])", "undefined"))
}

func script(text string) action { return chromedp.Evaluate[chromedp.Void](text) }

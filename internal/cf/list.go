package cf

import (
	"context"
	"iter"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"sync"
)

// MaxPerPage is the largest page that Cloudflare serves of most lists.
const MaxPerPage = 50

const (
	defaultPerPage = 20
	// A group's members come in larger pages.
	defaultGroupMembersPerPage = 100
	maxGroupMembersPerPage     = 500
	// maxPages ends a list that would otherwise never end.
	maxPages = 2000
)

// List is one of Cloudflare's paged collections.
type List[T any] struct {
	client  *Client
	request request
	id      func(T) string
	perPage int // the size to ask for when reading the whole list
}

func newList[T any](c *Client, r request, id func(T) string) List[T] {
	return List[T]{client: c, request: r, id: id, perPage: MaxPerPage}
}

// ID returns what tells an item of the list from the others.
func (l List[T]) ID(item T) string { return l.id(item) }

// Page is one reply from a [List].
type Page[T any] struct {
	Items    []T
	Info     ResultInfo
	Messages []Message
}

// Total returns the length of the whole list, if the reply gave it.
func (p Page[T]) Total() (total int, known bool) {
	if p.Info.TotalCount == nil || *p.Info.TotalCount <= 0 && len(p.Items) > 0 {
		return 0, false
	}
	return max(*p.Info.TotalCount, 0), true
}

// Page fetches one page. A zero number or size leaves the choice to Cloudflare.
func (l List[T]) Page(ctx context.Context, number, size int) (Page[T], error) {
	r := l.request
	r.query = url.Values{}
	maps.Copy(r.query, l.request.query)
	if number > 0 {
		r.query.Set("page", strconv.Itoa(number))
	}
	if size > 0 {
		r.query.Set("per_page", strconv.Itoa(size))
	}
	reply, err := get[[]T](ctx, l.client, r)
	if err != nil {
		return Page[T]{}, err
	}
	for _, item := range reply.Result {
		if l.id(item) == "" {
			return Page[T]{}, badReply("an entry has no id")
		}
	}
	return Page[T]{Items: reply.Result, Info: reply.Info, Messages: reply.Messages}, nil
}

// All returns every item of the list.
func (l List[T]) All(ctx context.Context) ([]T, error) {
	var all []T
	err := l.EachPage(ctx, func(p Page[T]) error {
		all = append(all, p.Items...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// EachPage visits the list's pages in order, fetching several at once, and stops at the first error. It also fails if
// the pages do not add up to the whole list, and the caller must then discard those that it has seen.
func (l List[T]) EachPage(ctx context.Context, visit func(Page[T]) error) error {
	first, err := l.Page(ctx, 1, l.perPage)
	if err != nil {
		return err
	}
	if err := visit(first); err != nil {
		return err
	}
	if total, known := first.Total(); known {
		return l.restByTotal(ctx, first, total, visit)
	}
	return l.restUntilEnd(ctx, first, visit)
}

// PageCount returns how many pages a list has whose first page is p, or 0 if that is unknown. It counts the page's
// items, since Cloudflare may use another size than was asked for.
func (p Page[T]) PageCount() int {
	total, known := p.Total()
	if !known {
		return 0
	}
	if len(p.Items) == 0 {
		return 1
	}
	return 1 + (total-1)/len(p.Items)
}

func (l List[T]) restByTotal(ctx context.Context, first Page[T], total int, visit func(Page[T]) error) error {
	last := first.PageCount()
	if last > maxPages {
		return incomplete("the list has more than %d pages", maxPages)
	}
	seen := map[string]bool{}
	l.addIDs(seen, first)
	for page, err := range l.pageRange(ctx, 2, last) {
		if err != nil {
			return err
		}
		if now, known := page.Total(); known && now != total {
			return incomplete("the total went from %d to %d during the read", total, now)
		}
		if l.addIDs(seen, page) == 0 {
			return incomplete("a page held nothing new")
		}
		if err := visit(page); err != nil {
			return err
		}
	}
	if len(seen) != total {
		return incomplete("read %d of %d", len(seen), total)
	}
	return nil
}

// restUntilEnd reads a list that gives no totals.
func (l List[T]) restUntilEnd(ctx context.Context, page Page[T], visit func(Page[T]) error) error {
	seen := map[string]bool{}
	l.addIDs(seen, page)
	for number := 2; len(page.Items) > 0; number++ {
		if number > maxPages {
			return incomplete("the list has more than %d pages", maxPages)
		}
		var err error
		page, err = l.Page(ctx, number, l.perPage)
		if err != nil {
			return err
		}
		if l.addIDs(seen, page) == 0 {
			// A repeat means that paging is ignored, so a full page may hide more.
			if page.mayBeFull() {
				return incomplete("a full page came twice")
			}
			return nil
		}
		if err := visit(page); err != nil {
			return err
		}
	}
	return nil
}

// mayBeFull reports whether more items may follow the page. Cloudflare may have used another page size than was asked
// for, such as its default.
func (p Page[T]) mayBeFull() bool {
	n := len(p.Items)
	if p.Info.TotalPages > 1 {
		return true
	}
	if p.Info.PerPage > 0 {
		return n == p.Info.PerPage
	}
	return slices.Contains([]int{defaultPerPage, MaxPerPage, defaultGroupMembersPerPage, maxGroupMembersPerPage}, n)
}

// pageRange yields pages from..to in order, keeping the next few under way.
func (l List[T]) pageRange(ctx context.Context, from, to int) iter.Seq2[Page[T], error] {
	type outcome struct {
		page Page[T]
		err  error
	}
	return func(yield func(Page[T], error) bool) {
		var running sync.WaitGroup
		defer running.Wait()
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()

		var queue []chan outcome
		for next := from; next <= to || len(queue) > 0; queue = queue[1:] {
			for ; next <= to && len(queue) < maxInBackground; next++ {
				done, number := make(chan outcome, 1), next
				queue = append(queue, done)
				running.Go(func() {
					page, err := l.Page(ctx, number, l.perPage)
					done <- outcome{page, err}
				})
			}
			if got := <-queue[0]; !yield(got.page, got.err) {
				return
			}
		}
	}
}

// addIDs adds a page's ids to seen, and returns how many were new.
func (l List[T]) addIDs(seen map[string]bool, p Page[T]) int {
	before := len(seen)
	for _, item := range p.Items {
		seen[l.id(item)] = true
	}
	return len(seen) - before
}

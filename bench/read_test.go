package bench

import (
	"testing"
	"time"

	"github.com/cloudflare/cloudflare-go/v7/accounts"
	"github.com/cloudflare/cloudflare-go/v7/option"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/syncer"
)

// "list" is the SDK's own job: the members alone. "snapshot" adds the account's other parts, and stores it all.
func BenchmarkReadAccount(b *testing.B) {
	var list, snapshot, theirs float64
	for b.Loop() {
		account := realistic(2000)
		site := servertest.Prepare(b, account)
		site.API.SetFault(cftest.Delay(500 * time.Millisecond))
		db := site.OpenStore()
		client := site.Config.NewClients(db, nil)[0]
		list += timed(func() {
			members := client.With(cf.Sync).Members(account.ID, cf.MemberQuery{Order: "user.email"})
			_, err := members.All(b.Context())
			servertest.Check(b, err)
		})
		snapshot += timed(func() {
			servertest.Check(b, syncer.TakeSnapshot(b.Context(), client, db, account.ID, time.Now()))
		})

		read := 0
		theirs += timed(func() {
			pager := accounts.NewMemberService(sdkOptions(site.API, option.WithAPIToken(cftest.Token))...).
				ListAutoPaging(b.Context(), listCall{perPage: 50}.forSDK(account.ID))
			for pager.Next() {
				read++
			}
		})
		if read != 2000 {
			b.Fatalf("the SDK read %d members", read)
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(theirs/float64(b.N), "sdk-s")
	b.ReportMetric(theirs/list, "sdk/list")
	b.ReportMetric(theirs/snapshot, "sdk/snapshot")
}

//go:build unix

package store

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	osexec "os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"cfmembers/internal/store/storetest"
)

// startPgBouncer puts a pooler in transaction mode before a database, and returns the URL that leads through it.
func startPgBouncer(t *testing.T, location string) string {
	program, err := osexec.LookPath("pgbouncer")
	if err != nil {
		program, err = osexec.LookPath("/usr/sbin/pgbouncer")
	}
	if err != nil {
		storetest.Missing(t, "pgbouncer on the PATH")
	}
	free := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	address := free.Addr().String()
	_, port, _ := net.SplitHostPort(address)
	check(t, free.Close())

	database := must(url.Parse(location))
	server := fmt.Sprintf("host=%s port=%s user=%s", database.Hostname(), database.Port(), database.User.Username())
	if password, set := database.User.Password(); set {
		server += " password=" + password
	}
	// With round robin, a client's next transaction runs on another connection.
	settings := "[databases]\n* = " + server + "\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = " + port +
		"\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
	if os.Geteuid() == 0 {
		settings += "user = nobody\n" // it will not run as root
	}
	file := filepath.Join(t.TempDir(), "pgbouncer.ini")
	check(t, os.WriteFile(file, []byte(settings), 0o600))
	pooler := osexec.CommandContext(t.Context(), program, file)
	check(t, pooler.Start())
	t.Cleanup(func() { _ = pooler.Wait() }) // the test's end has killed it

	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
		if err == nil {
			check(t, conn.Close())
			break
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
	database.Host = address
	return database.String()
}

func TestReplicasWorkThroughPgBouncerInTransactionMode(t *testing.T) {
	t.Parallel()
	type counter struct{ N int }
	ctx, location := t.Context(), startPgBouncer(t, storetest.Postgres(t))
	var replicas sync.WaitGroup
	for range 4 {
		replicas.Go(func() {
			s, err := Open(ctx, location)
			if err != nil {
				t.Error(err)
				return
			}
			defer s.Close()
			for range 10 {
				_, _, findErr := s.Sessions().Find("token")
				countErr := NewSharedValue[counter](s, "n").Update(ctx, func(c *counter) { c.N++ })
				if err := errors.Join(findErr, countErr, s.CheckWritable(ctx)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	replicas.Wait()
	s := open(t, location)
	check(t, s.Verify(ctx))
	if got := must(NewSharedValue[counter](s, "n").Load(ctx)); got.N != 40 {
		t.Errorf("counted %d of 40", got.N)
	}
	const ourLocks = `pg_locks WHERE locktype = 'advisory' AND
		database = (SELECT oid FROM pg_database WHERE datname = current_database())`
	if n := s.count(t, ourLocks); n != 0 {
		t.Errorf("%d migration locks are still held", n)
	}
}

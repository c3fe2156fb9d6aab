package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"cfmembers/internal/store/storetest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, location string) *Store {
	t.Helper()
	s, err := Open(t.Context(), location)
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s
}

func onBoth(t *testing.T, test func(t *testing.T, s *Store)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, open(t, storetest.Migrate(t, storetest.SQLite(t), Open))) })
	t.Run("postgres", func(t *testing.T) { test(t, open(t, storetest.Postgres(t))) })
}

func (s *Store) count(t *testing.T, table string) (n int) {
	t.Helper()
	check(t, s.reader.QueryRowContext(t.Context(), "SELECT COUNT(*) FROM "+table).Scan(&n))
	return n
}

func TestReplicasStartTogetherAndShareValues(t *testing.T) {
	t.Parallel()
	type counter struct{ N int }
	storetest.Both(t, func(t *testing.T, location string) {
		var replicas sync.WaitGroup
		for range 4 {
			replicas.Go(func() {
				s, err := Open(t.Context(), location)
				if err != nil {
					t.Error(err)
					return
				}
				defer s.Close()
				for range 10 {
					err := NewSharedValue[counter](s, "n").Update(t.Context(), func(c *counter) { c.N++ })
					if err != nil {
						t.Error(err)
					}
				}
			})
		}
		replicas.Wait()
		if got := must(NewSharedValue[counter](open(t, location), "n").Load(t.Context())); got.N != 40 {
			t.Errorf("counted %d of 40", got.N)
		}
	})
}

func TestNewerDatabaseIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		s := must(Open(t.Context(), location))
		check(t, exec(t.Context(), s.writer,
			"INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, TRUE)"))
		check(t, s.Close())
		before, _ := os.ReadFile(location)
		if _, err := Open(t.Context(), location); err == nil || !strings.Contains(err.Error(), "newer cfmembers") {
			t.Errorf("err = %v", err)
		}
		if after, _ := os.ReadFile(location); !bytes.Equal(before, after) {
			t.Error("the file changed")
		}
	})
}

func TestSQLiteFileIsPrivateWhateverItsName(t *testing.T) {
	dir := t.TempDir()
	s := open(t, filepath.Join(dir, "50% of a?b#c.db"))
	must(s.AddUser(t.Context(), User{}))
	files := must(os.ReadDir(dir))
	for _, file := range files {
		if mode := must(file.Info()).Mode(); mode != 0o600 || !strings.HasPrefix(file.Name(), "50% of a?b#c.db") {
			t.Errorf("%s has mode %v", file.Name(), mode)
		}
	}
	if len(files) != 3 {
		t.Errorf("want the database and its two WAL files, got %v", files)
	}
}

func TestBadLocationsKeepTheirPasswords(t *testing.T) {
	for _, location := range []string{
		"postgres://u:hunter2%zz@127.0.0.1/db", "mysql://u:hunter2@127.0.0.1/db", "host=127.0.0.1 password=hunter2",
	} {
		if _, err := Open(t.Context(), location); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", location, err)
		}
	}
}

func TestLostConnectionsAreReplaced(t *testing.T) {
	t.Parallel()
	location := storetest.Postgres(t)
	s := open(t, location)
	check(t, s.Sessions().Commit("token", []byte{0, 1}, time.Now().Add(time.Hour)))
	storetest.Exec(t, location, `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
		WHERE datname = current_database() AND pid <> pg_backend_pid()`)
	for range poolSize + 1 {
		data, found, err := s.Sessions().Find("token")
		if err == nil {
			if !found || !bytes.Equal(data, []byte{0, 1}) {
				t.Errorf("the session came back as %v", data)
			}
			return
		}
	}
	t.Error("the store never recovered")
}

func TestExpiredRowsAreHiddenAndThenDeleted(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		u := must(s.AddUser(ctx, User{Email: "a@example.com"}))
		for id, expires := range map[string]time.Time{
			"old": time.Now().Add(-time.Second), "new": time.Now().Add(time.Hour),
		} {
			check(t, s.Sessions().Commit(id, []byte("x"), expires))
			check(t, s.AddLink(ctx, id, u.ID, expires))
			check(t, s.AddSignIn(ctx, SignIn{
				ID: id, User: u, UserAgent: "nul\x00 and \xff", CreatedAt: time.Now(), ExpiresAt: expires,
			}))
			_, found, _ := s.Sessions().Find(id)
			_, linkErr := s.LinkEmail(ctx, id)
			_, signInErr := s.SignIn(ctx, id)
			if live := id == "new"; found != live || (linkErr == nil) != live || (signInErr == nil) != live {
				t.Errorf("%s: %v, %v, %v", id, found, linkErr, signInErr)
			}
		}
		check(t, s.DeleteExpired(ctx))
		for _, table := range []string{"sessions", "links", "sign_ins"} {
			if n := s.count(t, table); n != 1 {
				t.Errorf("%s has %d rows", table, n)
			}
		}
	})
}

func TestOnlyOneFirstAdmin(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		var racers sync.WaitGroup
		for _, token := range []string{"a", "b", "c"} {
			check(t, s.AddLink(t.Context(), token, "", time.Now().Add(time.Hour)))
			racers.Go(func() {
				_, err := s.UseLink(t.Context(), token, User{Subject: token})
				if err != nil && !errors.Is(err, ErrNotFound) {
					t.Error(err)
				}
			})
		}
		racers.Wait()
		if n := s.count(t, "users"); n != 1 {
			t.Errorf("%d users", n)
		}
	})
}

func TestNewPasswordShutsOutTheOldOne(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ctx, later := t.Context(), time.Now().Add(time.Hour)
		u := must(s.AddUser(ctx, User{Email: "a@example.com", PasswordHash: "old"}))
		check(t, s.AddSignIn(ctx, SignIn{ID: "before", User: u, CreatedAt: time.Now(), ExpiresAt: later}))
		check(t, s.AddLink(ctx, "link", u.ID, later))
		if got := must(s.UseLink(ctx, "link", User{PasswordHash: "new"})); got.ID != u.ID || got.PasswordHash != "new" {
			t.Errorf("%+v", got)
		}
		if _, err := s.UseLink(ctx, "link", User{PasswordHash: "again"}); !errors.Is(err, ErrNotFound) {
			t.Errorf("second use: %v", err)
		}
		// A sign-in whose password check began before the change.
		if err := s.AddSignIn(ctx, SignIn{ID: "racing", User: u, ExpiresAt: later}); !errors.Is(err, ErrConflict) {
			t.Errorf("racing sign-in: %v", err)
		}
		check(t, s.TouchSignIn(ctx, "before", later))
		if left := must(s.SignIns(ctx, u.ID)); len(left) != 0 {
			t.Errorf("still signed in: %+v", left)
		}
	})
}

func TestEditUsers(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		for _, email := range []string{"a", "b", "c"} {
			u := must(s.RecordUser(ctx, User{Issuer: "idp", Subject: email, Email: email}))
			check(t, s.AddSignIn(ctx, SignIn{ID: email, User: u, ExpiresAt: time.Now().Add(time.Hour)}))
		}
		check(t, s.EditUsers(ctx, func(users []User) ([]User, error) {
			users[0].Admin, users[1].Blocked = true, true
			return users[:2], nil
		}))
		again := must(s.RecordUser(ctx, User{Issuer: "idp", Subject: "b", Email: "b2"}))
		if !again.Blocked || !must(s.IsBlocked(ctx, "b")) || must(s.IsBlocked(ctx, "b2")) ||
			!must(s.SignIn(ctx, "a")).User.Admin || s.count(t, "sign_ins") != 1 {
			t.Errorf("%+v", must(s.Users(ctx)))
		}
	})
}

//go:build unix

package main

import (
	"bytes"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/auth"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	servertest.Check(t, err)
	return content
}

func writeFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.db")
	servertest.Check(t, os.WriteFile(path, content, 0o600))
	return path
}

func usingDatabase(location string) environment { return environment{"CFMEMBERS_DATABASE": location} }

func keptPath(t *testing.T, output string) string {
	t.Helper()
	match := regexp.MustCompile(`kept at (\S+)`).FindStringSubmatch(output)
	if match == nil {
		t.Fatalf("nothing was kept: %s", output)
	}
	return match[1]
}

// damaged returns a database in which only the page of the links is spoiled, so that it still opens.
func damaged(t *testing.T) []byte {
	env := usingDatabase(storetest.SQLite(t))
	expect(t, env, "", "user add ann@example.com", 0)
	content, location := readFile(t, env["CFMEMBERS_DATABASE"]), env["CFMEMBERS_DATABASE"]
	const pageSize = 4096
	start := (storetest.RootPage(t, location, "links") - 1) * pageSize
	copy(content[start:], bytes.Repeat([]byte{0xff}, pageSize))
	return content
}

// crash runs the real program, lets it write, and kills it. Nothing else has the database open, so
// the writes stay in the -wal file.
func crash(t *testing.T, env environment, while func()) {
	process, log := exec.CommandContext(t.Context(), os.Args[0]), &servertest.Log{}
	process.Env, process.Stderr = []string{asProgram + "=1"}, log
	for name, value := range env {
		process.Env = append(process.Env, name+"="+value)
	}
	servertest.Check(t, process.Start())
	servertest.Eventually(t, "it has a snapshot", func() bool { return log.Has("snapshot synced") })
	while()
	servertest.Check(t, process.Process.Kill())
	_ = process.Wait()
}

func TestARestoreWaitsForTheServerAndIsNotUndoneByItsCrash(t *testing.T) {
	site, env := prepare(t)
	database, backup := site.Config.Database, filepath.Join(t.TempDir(), "50% of?a.db")
	backup = strings.ReplaceAll(backup, " ", "#") // the command line is split at spaces
	crash(t, env, func() {
		expect(t, env, servertest.Password, "user add ann@example.com --password-stdin", 0)
		expect(t, env, "", "backup "+backup, 0)
		expect(t, env, "", "backup "+backup, 1, "exists")
		expect(t, env, servertest.Password, "user add later@example.com --password-stdin", 0)
		expect(t, env, "", "restore "+backup, 1, "stop the running server")

		servertest.Check(t, os.Rename(database, database+".moved"))
		expect(t, env, "", "restore "+backup, 1, "stop the running server")
		servertest.Check(t, os.Rename(database+".moved", database))
	})
	if !bytes.Contains(readFile(t, database+"-wal"), []byte("later@")) {
		t.Fatal("the crash left nothing in the -wal file")
	}

	before := readFile(t, backup)
	output := expect(t, env, "", "restore "+backup, 0, "ann@example.com")
	if strings.Contains(output, "later@") || !bytes.Equal(before, readFile(t, backup)) {
		t.Errorf("the restore was undone, or changed the backup: %s", output)
	}
	kept := keptPath(t, output)
	for _, path := range []string{backup, database, kept, kept + "-wal"} {
		if info, err := os.Stat(path); err != nil || info.Mode() != 0o600 {
			t.Errorf("%s: %v, %v", path, info, err)
		}
	}
	expect(t, env, "", "check", 0, "ok       database")
	if again := keptPath(t, expect(t, env, "", "restore "+kept, 0, "later@example.com")); again == kept {
		t.Error("the kept database was overwritten")
	}
	if left, _ := filepath.Glob(filepath.Join(filepath.Dir(database), ".*")); left != nil {
		t.Errorf("left behind: %v", left)
	}
}

// testRestoreEndsEverything takes a backup of a site in use, and calls restore with its server stopped.
// Every way in must then have ended, and the saved reviews must be as they were.
func testRestoreEndsEverything(t *testing.T, site *servertest.Site, backUp func(), restore func() (output string)) {
	admin := site.Start().Admin().AwaitSnapshot()
	site.AddUser("leaver@example.com", false)
	leaver := site.SignIn("leaver@example.com")
	link, err := site.Auth.Invite(t.Context(), "invited@example.com", auth.Viewer)
	servertest.Check(t, err)
	key, err := site.Auth.AddKey(t.Context(), "nightly", 1, "a test")
	servertest.Check(t, err)
	owner := admin.Get(site.Account + "/members?finding=super-admin").MemberIDs()[0]
	admin.Post(site.Account+"/exceptions", url.Values{
		"finding": {"super-admin"}, "id": {owner}, "reason": {"Owns it"},
		"until": {time.Now().AddDate(0, 1, 0).Format(time.DateOnly)},
	}).Expect(http.StatusOK)
	signed, underWay := admin.StartReview("Q3", "all"), admin.StartReview("Q4", "all")
	leaver.Decide(signed, "keep", "naïve; “quoted”")
	admin.SignOff(signed)
	leaver.Decide(underWay, "keep", "", "cfmembers")
	admin.Decide(underWay, "keep", "again", "cfmembers")
	evidence := func(v *servertest.Visitor) string {
		return v.Get(signed+"/items.json").Expect(http.StatusOK).Body + v.Get(underWay+"/items.json").Body
	}
	before := evidence(admin)
	backUp()
	admin.Send(http.MethodPost, underWay+"/delete", nil).Expect(http.StatusSeeOther)
	expect(t, usingDatabase(site.Config.Database), "", "user remove leaver@example.com", 0)
	site.Close()

	if output := restore(); !strings.Contains(output, "leaver@example.com") || strings.Contains(output, "invited@") {
		t.Errorf("it does not list just those who can sign in: %s", output)
	}
	site.Start()
	for _, v := range []*servertest.Visitor{admin, leaver} {
		v.Get("/me").Expect(http.StatusOK, "Forgot your password?")
	}
	site.Visitor().Get(link.Path()).Expect(http.StatusNotFound)
	site.Script(key.Secret).Get(site.Account + "/members.csv").Expect(http.StatusUnauthorized)
	admin = site.SignIn("admin@example.com")
	admin.Get(site.Account+"/review").Expect(http.StatusOK, "and 1 with an exception")
	if after := evidence(admin); after != before {
		t.Errorf("the reviews were\n%s and are\n%s", before, after)
	}
	admin.Decide(underWay, "keep", "")
	admin.SignOff(underWay)
}

func TestARestoreThroughPipesEndsSessionsLinksAndKeys(t *testing.T) {
	site, env := prepare(t)
	var backup string
	testRestoreEndsEverything(t, site,
		func() { backup = expect(t, env, "", "backup -", 0) },
		func() string { return expect(t, env, backup, "restore -", 0) })
}

// The commands are those of docs/deployment.md.
func TestPostgresIsRestoredWithItsOwnToolsToTheSameEffect(t *testing.T) {
	site, _ := prepare(t)
	site.Config.Database = storetest.Postgres(t)
	tool := func(name string, args ...string) {
		if _, err := exec.LookPath(name); err != nil {
			storetest.Missing(t, name+" on the PATH")
		}
		if output, err := exec.CommandContext(t.Context(), name, args...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", name, err, output)
		}
	}
	dump, old := filepath.Join(t.TempDir(), "backup.dump"), usingDatabase(site.Config.Database)
	testRestoreEndsEverything(t, site,
		func() { tool("pg_dump", "--format=custom", "--file="+dump, site.Config.Database) },
		func() string {
			site.Config.Database = storetest.Postgres(t)
			tool("pg_restore", "--single-transaction", "--no-owner", "--dbname="+site.Config.Database, dump)
			return expect(t, usingDatabase(site.Config.Database), "", "revoke-all", 0)
		})
	site.Close()
	expect(t, old, "", "backup "+dump+"2", 1, "pg_dump")
	expect(t, old, "", "restore "+dump, 1, "pg_restore", "revoke-all")
}

func TestARestoreRefusesAllButASoundDatabaseOfOurs(t *testing.T) {
	site, env := prepare(t)
	expect(t, env, "", "user add ann@example.com", 0)
	sound := readFile(t, site.Config.Database)
	altered := func(content []byte, statement string) string {
		path := writeFile(t, content)
		storetest.Exec(t, path, statement)
		return path
	}
	const newerFormat = "INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, TRUE)"
	for path, says := range map[string]string{
		writeFile(t, nil): "not a cfmembers database",
		writeFile(t, []byte("-- PostgreSQL database dump\n")): "not a cfmembers database",
		altered(nil, "CREATE TABLE users (name TEXT)"):        "not a cfmembers database",
		writeFile(t, sound[:len(sound)/2]):                    "corrupt",
		writeFile(t, damaged(t)):                              "corrupt",
		altered(sound, "DROP TABLE readings"):                 "readings",
		altered(sound, newerFormat):                           "newer cfmembers",
		site.Config.Database:                                  "the database itself",
		filepath.Join(t.TempDir(), "none"):                    "no such file",
		t.TempDir():                                           "directory",
	} {
		expect(t, env, "", "restore "+path, 1, says)
	}
	files, _ := os.ReadDir(filepath.Dir(site.Config.Database))
	if len(files) != 1 || !bytes.Equal(sound, readFile(t, site.Config.Database)) {
		t.Errorf("a refusal changed something: %v", files)
	}
}

func TestAFormatOneBackupReplacesACorruptDatabaseWhichIsKept(t *testing.T) {
	t.Parallel()
	old := storetest.SQLite(t)
	storetest.Exec(t, old, `CREATE TABLE goose_db_version (id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL, is_applied INTEGER NOT NULL, tstamp TIMESTAMP DEFAULT (datetime('now')));
		INSERT INTO goose_db_version (version_id, is_applied) VALUES (0, TRUE), (1, TRUE)`)
	for _, file := range []string{"migrations/00001_initial.sql", "testdata/format1.sql"} {
		storetest.Exec(t, old, string(readFile(t, "../../internal/store/"+file)))
	}
	before, backup := readFile(t, old), filepath.Join(t.TempDir(), "backup.db")
	expect(t, usingDatabase(old), "", "backup "+backup, 0)
	if !bytes.Equal(before, readFile(t, old)) {
		t.Error("the backup migrated the database")
	}

	for _, corrupt := range [][]byte{damaged(t), []byte("not even a header")} {
		env := usingDatabase(writeFile(t, corrupt))
		expect(t, env, "", "backup "+backup+"2", 1, "was not backed up")
		kept := keptPath(t, expect(t, env, "", "restore "+backup, 0, "admin@example.com"))
		if !bytes.Equal(corrupt, readFile(t, kept)) {
			t.Error("what is kept is not what was there")
		}
	}
	fresh := usingDatabase(storetest.SQLite(t))
	expect(t, fresh, "", "backup "+backup+"2", 1, "no database")
	if output := expect(t, fresh, "", "restore "+backup, 0, "admin@example.com"); strings.Contains(output, "kept") {
		t.Errorf("output: %s", output)
	}
}

func TestCheckFailsOnADamagedDatabase(t *testing.T) {
	_, env := prepare(t)
	failsOn := func(location string) {
		t.Helper()
		output := expect(t, env.with(usingDatabase(location)), "", "check", 1, "FAILED   database")
		if strings.Contains(output, "ok       database") {
			t.Errorf("output: %s", output)
		}
	}
	failsOn(writeFile(t, damaged(t)))
	failsOn(writeFile(t, bytes.Repeat([]byte("no database "), 100)))
	postgres := storetest.Postgres(t)
	expect(t, env.with(usingDatabase(postgres)), "", "check", 0, "ok       database")
	storetest.Exec(t, postgres, "DROP TABLE links")
	failsOn(postgres)
}

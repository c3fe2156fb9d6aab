version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - gochecknoglobals
    - gochecknoinits
    - gocritic
    - gosec
    - intrange
    - misspell
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      # Errors that are shown on pages are whole sentences.
      checks: [all, -ST1005]
    depguard:
      # The one-way imports of docs/architecture.md.
      rules:
        echo-stays-in-handlers:
          files: ["$all", "!**/handlers/*.go"]
          deny:
            - pkg: github.com/labstack/echo
        sql-stays-in-store:
          files: ["$all", "!**/internal/store/**"]
          deny:
            - pkg: database/sql
        internal-knows-no-web-layer:
          files: ["**/internal/**", "!**/internal/server/*.go"]
          deny:
            - pkg: cfmembers/handlers
            - pkg: cfmembers/views
        pure-packages:
          files:
            - "**/internal/auditlog/*.go"
            - "**/internal/caveat/*.go"
            - "**/internal/compare/*.go"
            - "**/internal/export/*.go"
            - "**/internal/findings/*.go"
            - "**/internal/identity/*.go"
            - "**/internal/members/*.go"
            - "**/internal/pasted/*.go"
            - "**/internal/people/*.go"
            - "**/internal/review/*.go"
            - "**/internal/search/*.go"
            - "**/internal/compare/stafflist/**"
            - "**/internal/words/*.go"
            - "**/views/*.go"
          deny:
            - pkg: net/http
            - pkg: cfmembers/internal/auth
            - pkg: cfmembers/internal/cf
            - pkg: cfmembers/internal/directory
            - pkg: cfmembers/internal/job
            - pkg: cfmembers/internal/review/service
            - pkg: cfmembers/internal/store
        members-know-no-urls:
          files: ["**/internal/members/*.go"]
          deny:
            - pkg: net/url
            - pkg: cfmembers/internal/search
        cf-knows-no-snapshots:
          files: ["**/internal/cf/*.go"]
          deny:
            - pkg: cfmembers/internal/members
            - pkg: cfmembers/internal/store
        fetch-knows-no-schedule:
          files: ["**/internal/syncer/fetch/*.go"]
          deny:
            - pkg: cfmembers/internal/store
        syncer-knows-no-queries:
          files: ["**/internal/syncer/*.go"]
          deny:
            - pkg: cfmembers/internal/search
        alerts-know-no-cloudflare:
          files: ["**/internal/alerts/*.go"]
          deny:
            - pkg: cfmembers/internal/cf
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go
        linters: [gosec]
      # A test may set its scene with any package.
      - path: _test\.go
        text: is not allowed from list '(pure-packages|\w+-knows?-no-(urls|snapshots|schedule|queries|cloudflare))'
      # As for staticcheck above.
      - linters: [revive]
        text: ^error-strings

formatters:
  enable: [gofmt]

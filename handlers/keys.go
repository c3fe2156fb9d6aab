package handlers

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/internal/store"
	"cfmembers/internal/words"
	"cfmembers/views"
)

// keyRemoved is the value of "done" on the admins' page after a key's removal.
const keyRemoved = "remove-key"

// bearerToken returns what the Authorization header carries, which is the only place where a key counts.
func bearerToken(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// admitKey checks the key of a request that has one. Any cookie or Access token beside a key is ignored.
func (a *app) admitKey(r route) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			ctx, secret := c.Request().Context(), bearerToken(c.Request())
			if !strings.HasPrefix(secret, auth.KeyPrefix) {
				return next(c)
			}
			script, err := a.Auth.CheckKey(ctx, secret)
			if bad, ok := errors.AsType[*auth.BadKey](err); ok {
				a.audit(c, "key refused", bad.Who, "reason", bad.Reason)
				return newProblem(http.StatusUnauthorized, "That key does not work", bad.Reason)
			}
			if err != nil {
				return err
			}
			if !r.export {
				a.audit(c, "key refused", script.Email, "reason", "the route is not an export")
				return newProblem(http.StatusForbidden, "A key opens only the exports",
					"A key opens only the exports, such as /accounts/{account id}/members.csv.")
			}
			if err := a.Store.TouchKey(ctx, script.Key); err != nil {
				// The key must go on working while the database cannot be written.
				a.Log.WarnContext(ctx, "a key's last use could not be saved", "key", script.Key, "error", err)
			}
			c.Set(identityKey, script)
			return next(c)
		}
	}
}

func (a *app) addKey(c echo.Context) error {
	form := views.KeyForm{Name: field(c, "name"), Days: strings.TrimSpace(field(c, "days"))}
	days := auth.DefaultKeyDays
	if form.Days != "" {
		days, _ = strconv.Atoi(form.Days) // anything but a number becomes 0, which AddKey refuses
	}
	admin := identity(c).Email
	key, err := a.Auth.AddKey(c.Request().Context(), form.Name, days, admin)
	if err != nil {
		return a.showUsers(c, views.PeoplePage{KeyForm: form}, err)
	}
	a.audit(c, "key added", admin, "key", key.Name, "expires", words.Time(key.ExpiresAt))
	return a.answerWithSecret(c, oneTimeSecret{Name: key.Name, Key: key.Secret})
}

func (a *app) confirmKeyRemoval(c echo.Context) error {
	keys, err := a.Store.Keys(c.Request().Context())
	if err != nil {
		return err
	}
	name, createdAt := c.QueryParam("name"), keyCreation(c.QueryParam("created"))
	i := slices.IndexFunc(keys, func(k store.Key) bool { return k.Name == name })
	if i < 0 || !createdAt.IsZero() && !createdAt.Equal(keys[i].CreatedAt) {
		// The browser's Back button leads here after the removal, so this is not an error.
		return a.showUsersNote(c, "That key is no longer listed, so there is nothing to confirm.")
	}
	return render(c, http.StatusOK, views.Confirm(a.frame(c), views.Confirmation{
		Question: "Remove the key “" + name + "”?",
		Effect:   "Scripts that use it stop working at once. This cannot be undone.",
		Button:   "Remove", Action: c.Path(), Cancel: usersPath,
		Fields: []views.HiddenField{
			{Name: "name", Value: name}, {Name: "created", Value: strconv.FormatInt(keys[i].CreatedAt.UnixMilli(), 10)},
		},
	}))
}

// keyCreation reads the field "created", which tells a key from a later one of the same name. Without it, it is zero.
func keyCreation(field string) time.Time {
	if field == "" {
		return time.Time{}
	}
	millis, _ := strconv.ParseInt(field, 10, 64) // anything but a number becomes 0, which matches no key
	return time.UnixMilli(millis)
}

func (a *app) removeKey(c echo.Context) error {
	name := field(c, "name")
	if err := a.Auth.RemoveKey(c.Request().Context(), name, keyCreation(field(c, "created"))); err != nil {
		return a.showUsers(c, views.PeoplePage{}, err)
	}
	a.audit(c, "key removed", identity(c).Email, "key", name)
	return c.Redirect(http.StatusSeeOther, usersPath+"?done="+keyRemoved)
}

// listKeys fills in the keys' part of the admins' page.
func (a *app) listKeys(c echo.Context, page *views.PeoplePage) error {
	keys, err := a.Store.Keys(c.Request().Context())
	for _, k := range keys {
		page.Keys = append(page.Keys, views.Key{
			Name: k.Name, CreatedBy: k.CreatedBy, CreatedAt: k.CreatedAt,
			ExpiresAt: k.ExpiresAt, LastUsedAt: k.LastUsedAt, Expired: k.Expired(),
		})
	}
	if page.KeyForm.Days == "" {
		page.KeyForm.Days = strconv.Itoa(auth.DefaultKeyDays)
	}
	page.KeyForm.MaxDays, page.KeyForm.MaxNameLength = auth.MaxKeyDays, auth.MaxKeyNameLength
	return err
}

package config

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tafweed/tafweed/internal/auth/role"
	"github.com/tafweed/tafweed/internal/consent"
	"github.com/tafweed/tafweed/internal/keys/seal"
	"github.com/tafweed/tafweed/internal/platform/postgres"
)

var errRequired = errors.New("is required")

func (c Config) validate(p *Errors) {
	p.Add("public.listen", address(c.Public.Listen))
	p.Add("public.url", siteURL(c.Public.URL))
	p.Add("public.key", paired(c.Public.Cert, c.Public.Key))
	c.validateStaff(p)
	c.App.validate(p)
	if c.Connect.Listen != "" {
		c.validateConnect(p)
	}

	if u := string(c.Database.URL); u == "" {
		p.Add("database.file", required(c.Database.File))
	} else {
		p.Add("database.url", postgres.Check(u))
	}
	_, err := seal.ParseKeys(string(c.Secrets.DataKeys))
	p.Add("secrets.data_keys", err)
	_, err = seal.ParseHasher(string(c.Secrets.HashKey))
	p.Add("secrets.hash_key", err)

	p.Add("hub.heimdall_url", httpsURL(c.Hub.HeimdallURL))
	p.Add("hub.consent_manager_url", httpsURL(c.Hub.ConsentManagerURL))
	p.Add("hub.cert", required(c.Hub.Cert))
	p.Add("hub.key", required(c.Hub.Key))
	c.JWTAuth.validate(p)

	p.Add("bank.url", webURL(c.Bank.URL))
	p.Add("bank.notifications", oneOf(notifications, c.Bank.Notifications...))
	p.Add("bank.key", paired(c.Bank.Cert, c.Bank.Key))
	c.Bank.validateCredentials(p)

	c.SignIn.validate(p)
	if len(c.PII.Keys) == 0 {
		p.Add("pii.keys", errRequired)
	}
	for kid := range c.PII.Certs {
		if c.PII.Keys[kid] == "" {
			p.Add("pii.certs", fmt.Errorf("the kid %q is not in pii.keys", kid))
		}
	}
	p.Add("directory.keystore_url", httpsURL(c.Directory.KeystoreURL))
	for _, o := range c.Directory.LogoOrigins {
		p.Add("directory.logo_origins", origin(o))
	}
	c.Consents.validate(p)
	if u, err := url.Parse(c.Public.URL); c.Passkeys.Enabled && err == nil && net.ParseIP(u.Hostname()) != nil {
		p.Add("passkeys.enabled", errors.New("passkeys need a domain name in public.url, not an address"))
	}
	if c.Retention.Records < 366*day {
		p.Add("retention.records", errors.New(`want at least "366d": the standard requires that a payment can be read for a year`))
	}
}

var (
	basePath   = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*$`)
	headerName = regexp.MustCompile(`^[\w-]+$`)
)

func (c Config) validateConnect(p *Errors) {
	p.Add("connect.listen", address(c.Connect.Listen))
	p.Add("connect.cert", required(c.Connect.Cert))
	p.Add("connect.key", required(c.Connect.Key))
	p.Add("connect.client_ca", required(c.Connect.ClientCA))
	p.Add("connect.hub_ou", required(c.Connect.HubOU))
	if !basePath.MatchString(c.Connect.BasePath) {
		p.Add("connect.base_path", errors.New(`want a path such as "/open-finance", with no final slash`))
	}
	if !headerName.MatchString(c.Connect.GatewayHeader) {
		p.Add("connect.gateway_header", errors.New(`want a header's name, such as "Client-Cert"`))
	}
	if c.Connect.RequireAPIKey && c.JWTAuth.Require {
		p.Add("connect.require_api_key", errors.New("set it or jwt_auth.require, not both: each uses the Authorization header"))
	}
	p.Add("connect.api_keys", c.Connect.checkAPIKeys())
}

func (c Connect) checkAPIKeys() error {
	keys := c.APIKeyList()
	switch {
	case !c.RequireAPIKey && len(keys) > 0:
		return errors.New("has no effect without connect.require_api_key, which needs a restart")
	case c.RequireAPIKey:
		return checkKeys(keys)
	}
	return nil
}

func (c Config) validateStaff(p *Errors) {
	p.Add("staff.listen", address(c.Staff.Listen))
	p.Add("staff.key", paired(c.Staff.Cert, c.Staff.Key))
	s := c.StaffSignIn
	if s.Issuer == "" && s.ClientID == "" && len(s.Roles) == 0 {
		return
	}
	p.Add("staff.url", c.staffURL())
	s.validate(p, "staff_signin")
	p.Add("staff_signin.roles_claim", required(s.RolesClaim))
	if len(s.Roles) == 0 {
		p.Add("staff_signin.roles", errors.New(`is required, such as { "consent-desk" = "viewer" }`))
	}
	p.Add("staff_signin.roles", oneOf(role.All, slices.Sorted(maps.Values(s.Roles))...))
}

func (j JWTAuth) validate(p *Errors) {
	if j.Send || j.Require {
		p.Add("jwt_auth.provider_id", required(j.ProviderID))
	}
	if j.Send {
		p.Add("jwt_auth.key", required(j.Key))
		p.Add("jwt_auth.kid", required(j.KeyID))
	}
	if j.JWKSURL != "" {
		p.Add("jwt_auth.jwks_url", httpsURL(j.JWKSURL))
	}
}

func (c Consents) validate(p *Errors) {
	all := Default().Consents
	p.Add("consents.types", oneOf(consent.Kinds, c.Types...))
	p.Add("consents.combined", oneOf([]string{"v2.0", "v2.1"}, c.Combined...))
	if slices.Contains(c.Types, consent.FilePayment) && len(c.FileTypes) == 0 {
		p.Add("consents.file_types", fmt.Errorf("is required when consents.types has %s", consent.FilePayment))
	}
	p.Add("consents.on_demand_beneficiaries", oneOf(all.OnDemandPayees, c.OnDemandPayees...))
	p.Add("consents.delegated_beneficiaries", oneOf(all.DelegatedPayees, c.DelegatedPayees...))
	p.Add("consents.account_subtypes", oneOf(all.AccountKinds, c.AccountKinds...))
	segments := []consent.Segment{"Retail", "SME", "Corporate"}
	p.Add("consents.segment", oneOf(segments, c.Segment))
	p.Add("consents.payment_segments", oneOf(segments, c.PaymentSegments...))
}

func required[T ~string](value T) error {
	if value == "" {
		return errRequired
	}
	return nil
}

func paired(cert Path, key PrivateKey) error {
	if (cert == "") != (key == "") {
		return errors.New("set both the certificate and its key, or neither")
	}
	return nil
}

func oneOf[T ~string](allowed []T, values ...T) error {
	for _, v := range values {
		if !slices.Contains(allowed, v) {
			return fmt.Errorf("%q is not one of %q", v, allowed)
		}
	}
	return nil
}

func address(s string) error {
	if _, _, err := net.SplitHostPort(s); err != nil {
		return errors.New(`want host:port, such as ":8080"`)
	}
	return nil
}

// webURL allows plain HTTP only for a loopback host.
func webURL(s string) error {
	if s == "" {
		return errRequired
	}
	u, err := url.Parse(s)
	if err != nil || u.Host == "" || u.User != nil || u.RawQuery != "" || u.Fragment != "" {
		return errors.New("want an https:// URL with no user or query")
	}
	ip, _ := netip.ParseAddr(u.Hostname())
	if u.Scheme == "https" || u.Scheme == "http" && (u.Hostname() == "localhost" || ip.IsLoopback()) {
		return nil
	}
	return errors.New("want https:// (http:// is allowed only for a loopback host)")
}

func httpsURL(s string) error {
	if s != "" && !strings.HasPrefix(s, "https://") {
		return errors.New("want an https:// URL")
	}
	return webURL(s)
}

func origin(s string) error {
	if err := webURL(s); err != nil {
		return err
	}
	if strings.Count(s, "/") != 2 {
		return errors.New("want only a scheme and host, with no path or final slash")
	}
	return nil
}

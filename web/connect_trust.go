package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"net/url"
	"strings"
)

// ConnectTrust has the certificates and secrets that the connect listener checks callers
// against. A reload replaces it.
type ConnectTrust struct {
	Authorities *x509.CertPool // the Trust Framework's
	Gateways    *x509.CertPool // the pinned certificates; nil without a gateway
	APIKeys     []string
}

// ConnectTLS fails every handshake that has no client certificate from clientCAs.
func ConnectTLS(server tls.Certificate, clientCAs *x509.CertPool) *tls.Config {
	return &tls.Config{Certificates: []tls.Certificate{server}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: clientCAs}
}

// TLS is like ConnectTLS, but also admits a pinned gateway. With openHello it also admits a
// caller that has no certificate.
func (t ConnectTrust) TLS(server tls.Certificate, openHello bool) *tls.Config {
	config := ConnectTLS(server, t.Authorities)
	if t.Gateways == nil {
		if openHello {
			config.ClientAuth = tls.VerifyClientCertIfGiven
		}
		return config
	}
	// The gateway is not added to ClientCAs, where it could issue a certificate in the Hub's name.
	config.ClientCAs, config.ClientAuth = nil, tls.RequireAnyClientCert
	if openHello {
		config.ClientAuth = tls.RequestClientCert
	}
	config.VerifyConnection = func(state tls.ConnectionState) error {
		chain := state.PeerCertificates
		if len(chain) == 0 || t.isGateway(chain[0]) { // ClientAuth has decided whether it may be empty
			return nil
		}
		return t.verify(chain)
	}
	return config
}

// isGateway reports whether the certificate is itself pinned, and within its dates.
func (t ConnectTrust) isGateway(certificate *x509.Certificate) bool {
	if t.Gateways == nil { // Verify would use the system's roots
		return false
	}
	chains, err := certificate.Verify(x509.VerifyOptions{Roots: t.Gateways, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}})
	return err == nil && len(chains[0]) == 1
}

// verify checks a client's chain as crypto/tls does.
func (t ConnectTrust) verify(chain []*x509.Certificate) error {
	options := x509.VerifyOptions{Roots: t.Authorities, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
	for _, issuer := range chain[1:] {
		options.Intermediates.AddCert(issuer)
	}
	_, err := chain[0].Verify(options)
	return err
}

// hasAPIKey takes the key alone or as a bearer token. It compares hashes, and always all of
// them, so that its time shows nothing about a key.
func hasAPIKey(keys []string, authorization string) bool {
	if scheme, token, found := strings.Cut(authorization, " "); found && strings.EqualFold(scheme, "Bearer") {
		authorization = token
	}
	given, matches := sha256.Sum256([]byte(authorization)), 0
	for _, key := range keys {
		want := sha256.Sum256([]byte(key))
		matches += subtle.ConstantTimeCompare(given[:], want[:])
	}
	return matches > 0
}

// parseForwarded reads a certificate from a header, in RFC 9440's form or as URL-escaped PEM.
func parseForwarded(value string) (*x509.Certificate, error) {
	if len(value) > 1 && strings.HasPrefix(value, ":") && strings.HasSuffix(value, ":") {
		der, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(value[1:len(value)-1], "="))
		if err != nil {
			return nil, err
		}
		return x509.ParseCertificate(der)
	}
	text, err := url.PathUnescape(value)
	if err != nil {
		return nil, err
	}
	// A gateway that appends to the caller's header gives two certificates, and the caller's is first.
	block, rest := pem.Decode([]byte(text))
	if block == nil || strings.Count(text, "-----BEGIN") != 1 || strings.TrimSpace(string(rest)) != "" {
		return nil, errors.New("want exactly one certificate, as in RFC 9440 or as URL-escaped PEM")
	}
	return x509.ParseCertificate(block.Bytes)
}

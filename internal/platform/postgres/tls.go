package postgres

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"
)

var tlsVersions = map[string]uint16{
	"tlsv1": tls.VersionTLS10, "tlsv1.0": tls.VersionTLS10, "tlsv1.1": tls.VersionTLS11, "tlsv1.2": tls.VersionTLS12, "tlsv1.3": tls.VersionTLS13,
}

// tlsOptions are the ssl parameters. Their files are read for each connection, so they can be renewed.
type tlsOptions struct {
	mode                   string
	direct, sni            bool
	minVersion, maxVersion uint16
	rootCert, crl, crlDir  string
	certMode, cert, key    string
	keyPassword            string
	inline                 bool // rootCert, cert and key are contents, not paths
}

func parseTLS(s settings, hosts []host) (tlsOptions, error) {
	o := tlsOptions{
		mode:        s["sslmode"],
		direct:      s["sslnegotiation"] == "direct",
		sni:         isOn(cmp.Or(s["sslsni"], "1")),
		minVersion:  tlsVersions[strings.ToLower(cmp.Or(s["ssl_min_protocol_version"], "TLSv1.2"))],
		maxVersion:  tlsVersions[strings.ToLower(cmp.Or(s["ssl_max_protocol_version"], "TLSv1.3"))],
		rootCert:    s["sslrootcert"],
		crl:         s["sslcrl"],
		crlDir:      s["sslcrldir"],
		certMode:    s["sslcertmode"],
		cert:        s["sslcert"],
		key:         s["sslkey"],
		keyPassword: s["sslpassword"],
		inline:      isOn(s["sslinline"]),
	}
	remote := slices.ContainsFunc(hosts, func(h host) bool { return !h.isSocket() && !h.isLoopback() })
	switch {
	case o.mode != "":
	case o.rootCert == "system":
		o.mode = "verify-full"
	case remote || o.direct || o.rootCert+o.crl+o.crlDir != "":
		o.mode = "require"
	default:
		o.mode = "prefer"
	}
	switch {
	case o.minVersion == 0 || o.minVersion > o.maxVersion:
		return o, errors.New("ssl_min_protocol_version and ssl_max_protocol_version must be a range from TLSv1 to TLSv1.3")
	case o.rootCert == "system" && o.mode != "verify-full":
		return o, errors.New("sslrootcert=system needs sslmode=verify-full")
	case o.direct && slices.Contains(o.attempts(), false):
		return o, errors.New("sslnegotiation=direct needs sslmode=require or stronger")
	}
	return o, nil
}

func isOn(value string) bool {
	return slices.Contains([]string{"1", "t", "true", "yes", "on"}, strings.ToLower(value))
}

// attempts says, for each try at a server, whether it uses TLS.
func (o tlsOptions) attempts() []bool {
	switch o.mode {
	case "disable":
		return []bool{false}
	case "allow":
		return []bool{false, true}
	case "prefer":
		return []bool{true, false}
	}
	return []bool{true}
}

// file is the given one, or else the usual one in ~/.postgresql if that exists.
func (o tlsOptions) file(given, usual string) string {
	if given != "" || o.inline {
		return given
	}
	path := inHome(".postgresql/" + usual)
	if _, err := os.Stat(path); err != nil {
		return ""
	}
	return path
}

func (o tlsOptions) read(file string) ([]byte, error) {
	if o.inline {
		return []byte(file), nil
	}
	return os.ReadFile(file)
}

// start turns the socket into a TLS connection with the named server.
func (o tlsOptions) start(ctx context.Context, socket net.Conn, name string) (net.Conn, error) {
	const protocol = "postgresql"
	trust, err := o.loadTrust()
	if err != nil {
		return nil, err
	}
	certificate, err := o.loadCertificate(trust.authorities)
	if err != nil {
		return nil, err
	}
	sent := false
	cfg := &tls.Config{
		MinVersion:         o.minVersion,
		MaxVersion:         o.maxVersion,
		InsecureSkipVerify: true, // VerifyConnection checks what sslmode asks for
		VerifyConnection:   func(state tls.ConnectionState) error { return trust.verify(state.PeerCertificates, name) },
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			sent = len(certificate.Certificate) > 0
			return &certificate, nil
		},
	}
	if o.sni {
		cfg.ServerName = name
	}
	if o.direct {
		cfg.NextProtos = []string{protocol}
	} else if err := requestTLS(socket); err != nil {
		return nil, err
	}
	secured := tls.Client(socket, cfg)
	if err := secured.HandshakeContext(ctx); err != nil {
		return nil, err
	}
	if o.direct && secured.ConnectionState().NegotiatedProtocol != protocol {
		return nil, errors.New("sslnegotiation=direct, but the server did not agree on the protocol")
	}
	if o.certMode == "require" && !sent {
		return nil, errors.New("sslcertmode=require, but no certificate was asked for, or there is none to send")
	}
	return secured, nil
}

func requestTLS(socket net.Conn) error {
	request, err := new(pgproto3.SSLRequest).Encode(nil)
	if err != nil {
		return err
	}
	if _, err := socket.Write(request); err != nil {
		return err
	}
	answer := make([]byte, 1)
	if _, err := io.ReadFull(socket, answer); err != nil {
		return fmt.Errorf("ask for TLS: %w", err)
	}
	if answer[0] != 'S' {
		return errors.New("the server does not offer TLS")
	}
	return nil
}

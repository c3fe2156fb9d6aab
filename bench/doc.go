// Package bench sets cfmembers against the official Cloudflare SDK, for speed and
// for conformance. It is a module of its own to keep the SDK out of the product.
package bench

// Package schema tests the client, the stand-in and the table of permission groups against Cloudflare's OpenAPI
// document. It reads the document from the SDK's module and does not import the SDK, which takes minutes to compile.
package schema

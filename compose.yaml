# docs/deployment.md says how to use this file.
services:
  cfmembers:
    build: .
    image: cfmembers
    container_name: cfmembers
    restart: unless-stopped
    ports:
      - 127.0.0.1:8080:8080
    env_file:
      - path: .env
        required: false
    environment:
      CLOUDFLARE_API_TOKEN_FILE: /run/secrets/token
    secrets:
      - token
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp:mode=1777
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    # Unlike the default driver, this one rotates the log.
    logging:
      driver: local

secrets:
  token:
    # The container's user must be able to read this file, so restrict its folder instead.
    file: secrets/token

volumes:
  data:
    name: cfmembers

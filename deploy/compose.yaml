# The server behind Caddy. docs/hosting.md has the steps.
name: listening-test

services:
  server:
    build:
      context: ..
      dockerfile: deploy/Containerfile
    # Its port is not published: only the proxy reaches it.
    command:
      - serve
      - /study
      - --host
      - 0.0.0.0
      - --port
      - "8000"
      - --public-url
      - https://${SITE:?Set SITE to the name of this server}
    user: ${OWNER:-1000:1000}
    volumes:
      - ${STUDY:?Set STUDY to the folder of the study}:/study
    init: true
    restart: unless-stopped

  proxy:
    image: docker.io/library/caddy:2
    environment:
      SITE: ${SITE}
      UPSTREAM: server:8000
    ports:
      - "80:80"
      - "443:443"
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    restart: unless-stopped

volumes:
  certificates:

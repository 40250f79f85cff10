FROM node:22-bookworm-slim AS build
WORKDIR /opt/mailtree
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts
COPY tsconfig.json ./
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
WORKDIR /opt/mailtree
COPY --from=build /opt/mailtree/node_modules node_modules
COPY --from=build /opt/mailtree/dist dist
COPY package.json LICENSE ./
COPY schema schema
COPY web web
RUN ln -s /opt/mailtree/dist/cli/main.js /usr/local/bin/mailtree && install -d -o node -g node -m 700 /data

USER node
WORKDIR /data
VOLUME /data
ENV MAILTREE_STORE_DATA=/data MAILTREE_LDAP_LISTEN=ldap://:3890 MAILTREE_WEB_LISTEN=0.0.0.0:3891
EXPOSE 3890 3891
HEALTHCHECK --start-period=60s CMD ["node", "-e", "fetch('http://127.0.0.1:3891/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]
ENTRYPOINT ["mailtree"]
CMD ["serve"]

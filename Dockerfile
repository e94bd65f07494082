ARG NODE_VERSION=26

FROM node:${NODE_VERSION}-bookworm-slim AS build
WORKDIR /opt/vppscope
COPY . .
RUN npm ci && npm prune --omit=dev --ignore-scripts && chmod +x dist/cli/main.cjs

FROM node:${NODE_VERSION}-bookworm-slim
COPY --from=build /opt/vppscope/package.json /opt/vppscope/LICENSE /opt/vppscope/
COPY --from=build /opt/vppscope/node_modules /opt/vppscope/node_modules
COPY --from=build /opt/vppscope/dist /opt/vppscope/dist
RUN ln -s /opt/vppscope/dist/cli/main.cjs /usr/local/bin/vppscope
USER 1000:1000
EXPOSE 8082
ENTRYPOINT ["vppscope"]
CMD ["--help"]
